using System.CommandLine;
using EdgeNode.Daemon.Bridges;

namespace EdgeNode.Cli.Bridges;

internal static class ScanCommand
{
    /// <summary>The longest that any kind of node stays silent.</summary>
    private const int WholeRound = 31;

    public static Command Make(CommandKit kit)
    {
        var seconds = ValueRules.SecondsOption("--seconds", $"How long to listen; {ScanReport.DefaultSeconds} unless given", ValueRules.AboveZero, ScanReport.MaxSeconds);
        return kit.Command("scan", "List the nodes of every kind on the LAN", [seconds], async run =>
        {
            run.PrintTable(
                await run.Node.PostAsync("/v1/scan", new JsonObject { ["seconds"] = run.Get(seconds) }),
                "No other node was heard.",
                ("KIND", node => node.Text("kind")),
                ("NAME", node => node.Text("name") is { Length: > 0 } name ? name : null),
                ("ADDRESS", node => node.Text("url")),
                ("SIGNED", node => node.Flag("signed") ? "yes" : "no"),
                ("ID", node => node.Text("id")));
            if (!run.Json && !(run.Get(seconds) >= WholeRound))
            {
                run.Note($"HART and HearthNet nodes cannot be asked. While their bridges are off, it takes --seconds {WholeRound} to hear them all.");
            }
        });
    }
}
