using System.Globalization;
using System.Text.Json.Nodes;
using EdgeNode.Core.Json;

namespace EdgeNode.Bridges.Mqtt;

internal enum EntityKind
{
    Sensor,

    /// <summary>An input, or an output that the settings do not expose.</summary>
    Indicator,
    Switch,
    Action,
}

/// <summary>One thing of a board that the broker's clients see.</summary>
/// <param name="State">As it is published; null for an action, which has none.</param>
internal sealed record Entity(EntityKind Kind, string Name, string? State, string Unit = "")
{
    /// <summary>Home Assistant's word for a state that is not known.</summary>
    public const string Unknown = "None";

    public string Group => Kind switch { EntityKind.Sensor => "sensor", EntityKind.Action => "call", _ => "pin" };

    public string Key => $"{Group}_{MqttLayout.Slug(Name)}";

    public bool TakesCommands => Kind is EntityKind.Switch or EntityKind.Action;

    public static Entity OfSensor(JsonNode? reading) => new(
        EntityKind.Sensor, reading.Text("sensor"), reading.OptionalNumber("value")?.ToString(CultureInfo.InvariantCulture) ?? Unknown,
        reading.OptionalText("unit") ?? "");

    public static Entity OfPin(JsonNode? pin, Func<string, bool> exposed) => new(
        pin.Text("mode") == "output" && exposed(pin.Text("pin")) ? EntityKind.Switch : EntityKind.Indicator,
        pin.Text("pin"),
        pin.OptionalFlag("on") switch { true => "ON", false => "OFF", null => Unknown });
}

/// <summary>A board as one answer described it.</summary>
internal sealed record Device(string Key, string Name, string? Model, string? Version, IReadOnlyList<Entity> Entities);

internal readonly record struct BrokerMessage(string Topic, string Payload, bool Retain = false);
