using System.CommandLine;

namespace EdgeNode.Cli.Bridges;

internal static class ScanCommands
{
    /// <summary>The longest that any kind of node stays silent.</summary>
    private const int WholeRound = 31;

    public static IEnumerable<Command> All(CommandKit kit)
    {
        const string Description = "List the nodes of every kind on the LAN";
        var seconds = ValueRules.SecondsOption(
            "--seconds",
            $"How long to listen; {ScanRequest.DefaultSeconds} unless given",
            ValueRules.AboveZero,
            ScanRequest.MaxSeconds);
        yield return kit.Command("scan", Description, [seconds], run => ScanAsync(run, run.Get(seconds)))
            .Under(Heading.Bridges)
            .WithExamples("edgenode scan", "edgenode scan --seconds 31");
    }

    private static async Task ScanAsync(Invocation run, double? seconds)
    {
        run.PrintTable(
            await run.Client.CallAsync(BridgesApi.Scan, new ScanRequest { Seconds = seconds }),
            "No other node was heard.",
            new("KIND", node => node.Kind),
            new("NAME", node => node.Name.Length > 0 ? node.Name : null),
            new("ADDRESS", node => node.Url),
            new("SIGNED", node => node.Signed ? "yes" : "no"),
            new("ID", node => node.Id));
        if (!run.Json && (seconds ?? ScanRequest.DefaultSeconds) < WholeRound)
        {
            run.Note(
                "HART and HearthNet nodes cannot be asked. "
                + $"While their bridges are off, it takes --seconds {WholeRound} to hear them all.");
        }
    }
}
