using System.CommandLine;
using EdgeNode.Cli;

namespace EdgeNode.Features.Node;

internal static class StatusCommands
{
    public static Command Status(CommandKit kit)
    {
        var node = CommandKit.NodeOption();
        return kit.Command("status", "Show how the node is", [node], async run =>
        {
            var status = (await run.Node.GetPromptlyFromAsync(run.Get(node), "/v1/status")).AsObject();
            run.Print(status, () => Table.Align(Lines(status).Select(line => (string?[])[line.Label, line.Text])));
        });
    }

    public static Command Peers(CommandKit kit)
    {
        var node = CommandKit.NodeOption();
        return kit.Command("peers", "List members and the nodes nearby", [node], async run => run.PrintTable(
            await run.Node.GetFromAsync(run.Get(node), "/v1/peers"),
            "No other node has been heard yet.",
            ("NAME", peer => IsRevoked(peer) ? $"{peer.Text("name")} (former)" : peer.Text("name")),
            ("RELATION", peer => peer.Text("relation")),
            ("STATE", StateOf),
            ("PATH", peer => peer.OptionalText("via") is { } relay ? $"via {relay}" : peer.OptionalText("path")),
            ("RTT", peer => Human.Duration(peer.OptionalNumber("rtt_ms") / 1000)),
            ("ADDRESS", peer => peer.OptionalText("url")),
            ("ID", peer => Human.ShortId(peer.Text("id")))));
    }

    /// <summary>A node of an earlier release does not say.</summary>
    private static bool IsRevoked(JsonNode? peer) => peer.OptionalFlag("revoked") == true;

    private static string StateOf(JsonNode? peer)
    {
        if (IsRevoked(peer))
        {
            return "revoked";
        }

        return peer.Flag("pairing_open") ? "pairing" : peer.Text("state");
    }

    private static IEnumerable<(string Label, string Text)> Lines(JsonObject status) =>
    [
        ("Name", status.Text("name")),
        ("Id", status.Text("id")),
        ("Address", status.OptionalText("url") ?? "none yet"),
        ("Running", $"version {status.Text("version")} for {Human.Duration(status.Number("uptime_seconds"))}, {status.Text("profile")} profile"),
        .. AllFeatures.List.SelectMany(feature => feature.StatusLines(status)),
        ("Links", $"{status.Integer("links")}"),
        .. status.Array("unlinked").Select(peer => (
            string.Empty,
            $"none to {peer.Text("name")}; next try in {Human.Duration(peer.OptionalNumber("next_attempt_seconds") ?? 0)}. {peer.OptionalText("last_failure")}")),
        .. status.Array("health").Count == 0 ? [("Health", "all is well")] : status.Array("health").SelectMany(ConditionLines),
    ];

    private static IEnumerable<(string, string)> ConditionLines(JsonNode? condition) =>
    [
        (condition.Text("severity") switch { "error" => "Error", "warning" => "Warning", _ => "Note" }, condition.Text("message")),
        (string.Empty, condition.Text("next_step")),
    ];
}
