using System.CommandLine;
using System.Globalization;
using EdgeNode.Bridges.Hart;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Bridges;

internal static class HartCommands
{
    public static Command Make(CommandKit kit) => CommandKit.Group("hart", "The bridge to HART OS", Peers(kit), Check(kit));

    private static Command Peers(CommandKit kit)
    {
        var node = CommandKit.NodeOption();
        return kit.Command("peers", "List the HART nodes, and what they think of this one", [node], async run => run.PrintTable(
            (await run.Node.GetFromAsync(run.Get(node), "/v1/hart")).Array("peers"),
            "No HART node has been heard yet.",
            ("NAME", peer => peer.Text("name")),
            ("ADDRESS", peer => peer.Text("url")),
            ("STATE", peer => $"{peer.Text("status")}, {peer.Text("integrity")}{(peer.Flag("linked") ? ", linked" : null)}"),
            ("LISTS US", peer => peer.OptionalFlag("lists_us") switch { null => null, true => "yes", false => "no" }),
            ("OUR FRAUD SCORE", peer => peer.Number("our_fraud_score").ToString("0", CultureInfo.InvariantCulture)),
            ("KEY", peer => peer.Text("public_key"))));
    }

    private static Command Check(CommandKit kit)
    {
        var file = CommandKit.Argument("FILE", "Captured HART messages with their verdicts, such as tests/vectors/hart.json");
        return kit.Command("check", "Check this machine's cryptography against HART's own bytes", [file], async run =>
        {
            var vectors = new HartVectors(StrictJson.ParseObject(SavedText.Decode(await File.ReadAllBytesAsync(run.Get(file), run.Cancel))));
            var outcomes = vectors.Cases.Select(vector => (Name: vector.Text("name"), Fault: vectors.Check(vector))).ToList();
            var failed = outcomes.Where(outcome => outcome.Fault is not null).Select(outcome => $"{outcome.Name} {outcome.Fault}").ToList();
            run.ExitCode = failed.Count == 0 && outcomes.Count > 0 ? 0 : 1;
            run.Print(
                new JsonObject { ["passed"] = outcomes.Count - failed.Count, ["failed"] = failed.ToJsonArray() },
                () => string.Join('\n', [.. failed, $"{outcomes.Count - failed.Count} passed, {failed.Count} failed"]));
        });
    }
}
