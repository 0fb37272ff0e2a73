using System.Text.Json.Nodes;
using EdgeNode.Core;

namespace EdgeNode.Bridges.Mqtt;

/// <summary>Home Assistant's MQTT discovery, in its form of one message for each entity, which every version reads.</summary>
internal sealed class Discovery(string prefix, MqttLayout layout, string gateway)
{
    /// <summary>Home Assistant says <c>online</c> here when it starts.</summary>
    public string Birth => $"{prefix}/status";

    public BrokerMessage Describe(Device device, Entity entity)
    {
        var id = $"edgenode_{device.Key}";
        var config = new JsonObject
        {
            ["name"] = entity.Name,
            ["unique_id"] = $"{id}_{entity.Key}",
            ["qos"] = 1,
            ["state_topic"] = entity.State is null ? null : layout.State(device.Key, entity),
            ["command_topic"] = entity.TakesCommands ? layout.Command(device.Key, entity) : null,

            // One topic covers both ways to be away: the gateway's will lists no node, and a board that is off leaves the list.
            ["availability_topic"] = layout.Status(gateway),
            ["availability_template"] = $"{{{{ 'online' if '{device.Key}' in value_json.nodes else 'offline' }}}}",
            ["device"] = Present(new() { ["identifiers"] = id, ["name"] = device.Name, ["model"] = device.Model, ["sw_version"] = device.Version }),
            ["origin"] = new JsonObject { ["name"] = "EdgeNode", ["sw_version"] = Product.Version },
        };
        if (entity.Kind == EntityKind.Sensor)
        {
            config["unit_of_measurement"] = entity.Unit is "" ? null : entity.Unit;
            config["device_class"] = ClassOf(entity.Unit);
            config["state_class"] = entity.Unit is "J" ? "total_increasing" : "measurement";
        }

        var component = entity.Kind switch
        {
            EntityKind.Sensor => "sensor",
            EntityKind.Indicator => "binary_sensor",
            EntityKind.Switch => "switch",
            _ => "button",
        };
        return new BrokerMessage($"{prefix}/{component}/{id}/{entity.Key}/config", Present(config).ToJsonString(), Retain: true);
    }

    /// <summary>Among the kernel's sensors, each of these units belongs to one quantity.</summary>
    private static string? ClassOf(string unit) => unit switch
    {
        "°C" => "temperature",
        "%" => "humidity",
        "hPa" => "pressure",
        "V" => "voltage",
        "A" => "current",
        "W" => "power",
        "lx" => "illuminance",
        "m" => "distance",
        _ => null,
    };

    private static JsonObject Present(JsonObject members)
    {
        members.Where(member => member.Value is null).ToList().ForEach(absent => members.Remove(absent.Key));
        return members;
    }
}
