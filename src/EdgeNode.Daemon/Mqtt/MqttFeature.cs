using EdgeNode.Bridges.Mqtt;

namespace EdgeNode.Daemon.Mqtt;

/// <summary>The gateway to an MQTT broker, and through it to Home Assistant.</summary>
internal sealed class MqttFeature : Feature
{
    public override void Configure(NodeSetup setup)
    {
        if (MqttSettings.Read(setup.Settings.Section("mqtt")) is { } settings)
        {
            setup.Services.AddMqtt(settings);
        }
    }

    public override void Map(NodeRoutes routes)
    {
        var gateway = routes.Services.GetService<IMqttReport>();
        routes.AddToStatus.Add(status => status with { Mqtt = gateway is null ? null : ApiJson.FromNode<MqttStatus>(gateway.Status()) });
        routes.Api.Get(
            "/v1/mqtt",
            _ => gateway?.Entities() ?? throw new EdgeNodeException(ErrorCodes.BadState, "This node is no MQTT gateway. Set [mqtt] url and reload."),
            remote: true);
    }
}
