using System.CommandLine;

namespace EdgeNode.Cli.Mqtt;

internal static class MqttCommands
{
    public static IEnumerable<Command> All(CommandKit kit)
    {
        const string Description = "List what this gateway shows to its MQTT broker";
        var node = CommandKit.NodeOption();
        yield return kit.Command("mqtt", Description, [node], run => ListAsync(run, run.Get(node)))
            .Under(Heading.Bridges)
            .WithExamples("edgenode mqtt", "edgenode mqtt --node hall");
    }

    private static async Task ListAsync(Invocation run, string? node) => run.PrintTable(
        await run.Client.CallAsync(MqttApi.Entities, node),
        "None of your boards has a pin or a sensor.",
        new("NODE", entity => entity.Node),
        new("NAME", entity => entity.Name),
        new("STATE", entity => entity.State is null ? null : $"{entity.State} {entity.Unit}".TrimEnd()),
        new("STATE TOPIC", entity => entity.StateTopic),
        new("COMMAND TOPIC", entity => entity.CommandTopic));
}
