using System.CommandLine;
using EdgeNode.Bridges.Mqtt;
using EdgeNode.Cli;
using EdgeNode.Hosting;

namespace EdgeNode.Features.Mqtt;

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
        routes.AddToStatus.Add(status => status["mqtt"] = gateway?.Status());
        routes.Api.Get(
            "/v1/mqtt",
            _ => gateway?.Entities() ?? throw new EdgeNodeException(ErrorCodes.BadState, "This node is no MQTT gateway. Set [mqtt] url and reload."),
            remote: true);
    }

    public override IEnumerable<Command> Commands(CommandKit kit)
    {
        var node = CommandKit.NodeOption();
        yield return kit.Command("mqtt", "List what this gateway shows to its MQTT broker", [node], async run => run.PrintTable(
            await run.Node.GetFromAsync(run.Get(node), "/v1/mqtt"),
            "None of your boards has a pin or a sensor.",
            ("NODE", row => row.Text("node")),
            ("NAME", row => row.Text("name")),
            ("STATE", row => row.OptionalText("state") is { } state ? $"{state} {row.Text("unit")}".TrimEnd() : null),
            ("STATE TOPIC", row => row.OptionalText("state_topic")),
            ("COMMAND TOPIC", row => row.OptionalText("command_topic"))));
    }

    public override IEnumerable<(string Label, string Text)> StatusLines(JsonObject status) => status["mqtt"] is { } mqtt
        ? [("MQTT", $"{(mqtt.Flag("connected") ? "connected" : "not connected")} to {mqtt.Text("broker")}; "
            + $"devices it speaks for: {mqtt.Integer("speaks_for")}; messages waiting: {mqtt.Integer("buffered")}"
            + (mqtt.OptionalArray("unmatched_commands") is [_, ..] entries ? $"; entries of [mqtt] commands that match nothing: {string.Join(", ", entries)}" : null))]
        : [];
}
