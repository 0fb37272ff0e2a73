using System.CommandLine;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Node;

internal static class StatusCommands
{
    public static IEnumerable<Command> All(CommandKit kit) => [Status(kit), Peers(kit)];

    private static Command Status(CommandKit kit)
    {
        var node = CommandKit.NodeOption();
        return kit.Command("status", "Show how the node is", [node], async run =>
            {
                var status = await run.Client.CallPromptlyAsync(NodeApi.Status, run.Get(node));
                run.Print(status, StatusText.Of(status));
            })
            .Under(Heading.Everyday)
            .WithExamples("edgenode status", "edgenode status --node shed");
    }

    private static Command Peers(CommandKit kit)
    {
        var node = CommandKit.NodeOption();
        Task RunAsync(Invocation run) => PrintPeersAsync(run, run.Get(node));
        return kit.Command("peers", "List members and the nodes nearby", [node], RunAsync)
            .Under(Heading.Everyday)
            .WithExamples("edgenode peers", "edgenode peers --node shed");
    }

    private static async Task PrintPeersAsync(Invocation run, string? node) => run.PrintTable(
        await run.Client.CallAsync(NodeApi.Peers, node),
        "No other node has been heard yet.",
        new("NAME", peer => peer.Revoked ? $"{peer.Name} (former)" : peer.Name),
        new("RELATION", peer => peer.Relation),
        new("STATE", StateOf),
        new("PATH", peer => peer.Via is null ? peer.Path : $"via {peer.Via}"),
        new("RTT", peer => Human.Duration(peer.RttMs / 1000)),
        new("ADDRESS", peer => peer.Url),
        new("ID", peer => Human.ShortId(peer.Id)));

    private static string StateOf(PeerInfo peer) => peer switch
    {
        { Revoked: true } => "revoked",
        { PairingOpen: true } => "pairing",
        _ => peer.State,
    };
}
