using System.CommandLine;

namespace EdgeNode.Cli.Mqtt;

internal static class MqttCommands
{
    public static IEnumerable<Command> All(CommandKit kit)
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
}
