using System.CommandLine;
using System.Text;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Bridges;

internal static class HearthNetCommands
{
    public static IEnumerable<Command> All(CommandKit kit) =>
    [
        CommandKit.Group("hearthnet", "The bridge to running HearthNet nodes", Peers(kit), Events(kit))
            .Under(Heading.Bridges),
    ];

    private static CliCommand Peers(CommandKit kit)
    {
        const string Description = "List the HearthNet nodes in use, and what is routed to them";
        var node = CommandKit.NodeOption();
        return kit.Command("peers", Description, [node], run => ListPeersAsync(run, run.Get(node)))
            .WithExamples("edgenode hearthnet peers", "edgenode hearthnet peers --node shed");
    }

    private static async Task ListPeersAsync(Invocation run, string? node)
    {
        var status = await run.Client.CallAsync(BridgesApi.HearthNet, node);
        run.PrintTable(
            status.Peers,
            "No HearthNet node is in use.",
            new("NODE", peer => peer.Label),
            new("NAME", peer => peer.Name),
            new("OFFERS", peer => peer.Failure ?? string.Join(", ", peer.Capabilities)));
        if (status.Unused.Count > 0)
        {
            var urls = string.Join(", ", status.Unused.Select(other => other.Url));
            run.Note($"Heard but not used: {urls}. To use one, add it to peers under [hearthnet].");
        }
    }

    private static CliCommand Events(CommandKit kit) =>
        kit.Command("events", "List the unverified events and messages that HearthNet nodes gave", [], ListEventsAsync)
            .WithExamples("edgenode hearthnet events");

    private static async Task ListEventsAsync(Invocation run) => run.PrintTable(
        await run.Client.CallAsync(BridgesApi.HearthNetEvents),
        "There are none.",
        new("UNVERIFIED FROM", item => item.Source),
        new("TYPE", item => item.Event["event_type"].AsText()),
        new("DATA", item => Printable.Excerpt(Encoding.UTF8.GetString(item.Event["data"].ToUtf8()), 120)));
}
