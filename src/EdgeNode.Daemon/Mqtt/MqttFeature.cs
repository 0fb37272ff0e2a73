using EdgeNode.Bridges;
using EdgeNode.Bridges.Mqtt;

namespace EdgeNode.Daemon.Mqtt;

/// <summary>The gateway to an MQTT broker, and through it to Home Assistant.</summary>
internal sealed class MqttFeature : Feature
{
    private const string Section = "mqtt";

    public override void Configure(NodeSetup setup)
    {
        setup.Services.AddSingleton<MqttRoutes>();
        if (MqttSettings.Read(setup.Settings.Section(Section)) is { } settings)
        {
            setup.Add(new OptionalPart(BridgePhases.Mqtt, [Section], services => services.AddMqtt(settings))
            {
                Files = [settings.CaFile, settings.CertFile, settings.KeyFile],
                RetriedWhile = ["mqtt_denied"],
            });
        }
    }

    public override void Map(NodeRoutes routes)
    {
        var mqtt = routes.Get<MqttRoutes>();
        mqtt.Map(routes.Api);
        routes.AddToStatus.Add(status => status with { Mqtt = mqtt.Status() });
    }
}
