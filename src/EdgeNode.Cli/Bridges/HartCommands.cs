using System.CommandLine;
using System.Globalization;
using EdgeNode.Bridges.Hart;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Bridges;

internal static class HartCommands
{
    public static IEnumerable<Command> All(CommandKit kit) =>
        [CommandKit.Group("hart", "The bridge to HART OS", Peers(kit), Check(kit)).Under(Heading.Bridges)];

    private static CliCommand Peers(CommandKit kit)
    {
        const string Description = "List the HART nodes, and what they think of this one";
        var node = CommandKit.NodeOption();
        return kit.Command("peers", Description, [node], run => ListPeersAsync(run, run.Get(node)))
            .WithExamples("edgenode hart peers", "edgenode hart peers --node shed");
    }

    private static async Task ListPeersAsync(Invocation run, string? node)
    {
        var hart = await run.Client.CallAsync(BridgesApi.Hart, node);
        run.PrintTable(
            hart.Peers,
            "No HART node has been heard yet.",
            new("NAME", peer => peer.Name),
            new("ADDRESS", peer => peer.Url),
            new("STATE", peer => $"{peer.Status}, {peer.Integrity}{(peer.Linked ? ", linked" : null)}"),
            new("LISTS US", peer => peer.ListsUs switch { null => null, true => "yes", false => "no" }),
            new("OUR FRAUD SCORE", peer => peer.OurFraudScore.ToString("0", CultureInfo.InvariantCulture)),
            new("KEY", peer => peer.PublicKey));
    }

    private static CliCommand Check(CommandKit kit)
    {
        const string Description = "Check this machine's cryptography against HART's own bytes";
        var file = CommandKit.Argument(
            "FILE", "Captured HART messages with their verdicts, such as tests/vectors/hart.json");
        return kit.Command("check", Description, [file], run => CheckAsync(run, run.Get(file)))
            .WithExamples("edgenode hart check tests/vectors/hart.json");
    }

    private static async Task CheckAsync(Invocation run, string path)
    {
        var text = SavedText.Decode(await File.ReadAllBytesAsync(path, run.Cancel));
        var vectors = new HartVectors(StrictJson.ParseObject(text));
        var passed = 0;
        List<string> failed = [];
        foreach (var vector in vectors.Cases)
        {
            var name = vector.Text("name");
            if (vectors.Check(vector) is { } fault)
            {
                failed.Add($"{name} {fault}");
            }
            else
            {
                passed++;
            }
        }

        run.ExitCode = failed.Count == 0 && passed > 0 ? 0 : 1;
        string[] lines = [.. failed, $"{passed} passed, {failed.Count} failed"];
        run.Print(new HartCheckResult(passed, failed), string.Join('\n', lines));
    }
}
