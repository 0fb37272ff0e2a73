using System.CommandLine;
using System.Text;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Bridges;

internal static class HearthNetCommands
{
    public static Command Make(CommandKit kit) => CommandKit.Group("hearthnet", "The bridge to running HearthNet nodes", Peers(kit), Events(kit));

    private static Command Peers(CommandKit kit)
    {
        var node = CommandKit.NodeOption();
        return kit.Command("peers", "List the HearthNet nodes in use, and what is routed to them", [node], async run =>
        {
            var status = await run.Node.GetFromAsync(run.Get(node), "/v1/hearthnet");
            run.PrintTable(
                status.Array("peers"),
                "No HearthNet node is in use.",
                ("NODE", peer => peer.Text("label")),
                ("NAME", peer => peer.Text("name")),
                ("OFFERS", peer => peer.OptionalText("failure") ?? string.Join(", ", peer.Array("capabilities").Select(name => name.AsText()))));
            if (status.Array("unused") is { Count: > 0 } unused)
            {
                run.Note($"Heard but not used: {string.Join(", ", unused.Select(other => other.Text("url")))}. To use one, add it to peers under [hearthnet].");
            }
        });
    }

    private static Command Events(CommandKit kit) => kit.Command(
        "events", "List the unverified events and messages that HearthNet nodes gave", [], async run => run.PrintTable(
            await run.Node.GetAsync("/v1/hearthnet/events"),
            "There are none.",
            ("UNVERIFIED FROM", item => item.Text("source")),
            ("TYPE", item => item.Object("event")["event_type"].AsText()),
            ("DATA", item => Printable.Excerpt(Encoding.UTF8.GetString(item.Object("event")["data"].ToUtf8()), 120))));
}
