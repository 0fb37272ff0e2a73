using System.CommandLine;

namespace EdgeNode.Cli.Monitoring;

internal static class MetricsCommands
{
    public static IEnumerable<Command> All(CommandKit kit) => [Metrics(kit)];

    private static Command Metrics(CommandKit kit)
    {
        var node = CommandKit.NodeOption();
        return kit.Command("metrics", "Print the node's numbers in Prometheus's format", [node], async run =>
            {
                var metrics = await run.Client.CallAsync(MonitoringApi.Metrics, run.Get(node));
                run.Print(metrics, metrics.Text.TrimEnd('\n'));
            })
            .Under(Heading.Upkeep)
            .WithExamples("edgenode metrics", "edgenode metrics --node shed");
    }
}
