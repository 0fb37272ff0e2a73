using System.CommandLine;
using System.Text;
using EdgeNode.Core.Text;
using EdgeNode.Nexus.Content;

namespace EdgeNode.Cli.Nexus;

internal static class AgentCommands
{
    public static Command Group(CommandKit kit) => CommandKit.Group(
        "nexus",
        "Deal with Nexus agents directly",
        Status(kit), Peers(kit), Connect(kit), Forget(kit), Ping(kit), Dm(kit), Inbox(kit), Invoke(kit), Put(kit), Get(kit), Pins(kit), Unpin(kit));

    private static Argument<string> Agent() => CommandKit.Argument("AGENT", "A peer id, the end of one, or a name");

    private static Command Status(CommandKit kit) => kit.Command("status", "Show this agent's id and addresses", [], async run =>
    {
        var status = await run.Node.GetAsync("/v1/nexus");
        string? List(string name) => status.Array(name) is { Count: > 0 } items ? string.Join(", ", items.Select(item => item.AsText())) : null;
        run.Print(status, () => Table.Align(
        [
            ["Id", status.Text("id")], ["Role", status.Text("role")], .. status.Array("addresses").Select(address => new[] { "Address", address.AsText() }),
            ["Connected", $"{status.Integer("connected")}"], ["Rooms", List("rooms")], ["Exposes", List("capabilities")],
        ]));
    });

    private static Command Peers(CommandKit kit) => kit.Command("peers", "List the agents that this node knows of", [], async run => run.PrintTable(
        await run.Node.GetAsync("/v1/nexus/peers"),
        "No agent is known. Name one in [nexus] peers, or use `edgenode nexus connect`.",
        ("NAME", peer => peer.OptionalText("name")),
        ("ID", peer => peer.OptionalText("id") ?? peer.OptionalText("address")),
        ("FOUND BY", peer => peer.OptionalText("source")),
        ("STATE", peer => peer.Flag("connected") ? "connected" : peer.OptionalText("last_failure") ?? (peer["source"] is null ? "heard of" : "dialling"))));

    private static Command Connect(CommandKit kit)
    {
        var address = CommandKit.Argument("MULTIADDR", "Such as /ip4/192.0.2.7/tcp/9090");
        return kit.Command("connect", "Connect to an agent, and remember it", [address], async run =>
        {
            var peer = await run.Node.PostAsync("/v1/nexus/connect", new() { ["address"] = run.Get(address) });
            run.Print(peer, () => $"Connected to {peer.Text("id")}.");
        });
    }

    private static Command Forget(CommandKit kit)
    {
        var agent = Agent();
        return kit.Command("forget", "Hang up on an agent, and stop dialling it", [agent], async run => run.Print(
            await run.Node.PostAsync("/v1/nexus/forget", new() { ["agent"] = run.Get(agent) }), () => "Forgotten. It comes back if it is configured, or found again."));
    }

    private static Command Ping(CommandKit kit)
    {
        var agent = Agent();
        return kit.Command("ping", "Measure the round trip to an agent", [agent], async run =>
        {
            var trip = await run.Node.PostAsync("/v1/nexus/ping", new() { ["agent"] = run.Get(agent) });
            run.Print(trip, () => Human.Duration(trip.Number("ms") / 1000)!);
        });
    }

    private static Command Dm(CommandKit kit)
    {
        var (agent, text) = (Agent(), CommandKit.Argument("TEXT", "The message"));
        return kit.Command("dm", "Send a direct message to a connected agent", [agent, text], async run =>
        {
            var sent = await run.Node.PostAsync("/v1/nexus/dm", new() { ["agent"] = run.Get(agent), ["content"] = run.Get(text) });
            run.Print(sent, () => sent.Text("id"));
        });
    }

    private static Command Inbox(CommandKit kit)
    {
        var follow = CommandKit.Flag("--follow", "Go on printing new messages");
        return kit.Command("inbox", "Show direct messages, oldest first", [follow], run => Transcript.PrintAsync(
            run, UntypedClient.Query("/v1/nexus/inbox", ("follow", run.Get(follow) ? "true" : null)), run.Get(follow), ids: false, "No direct message has come."));
    }

    private static Command Invoke(CommandKit kit)
    {
        var (agent, capability) = (Agent(), CommandKit.Argument("CAPABILITY", "The name that the agent offers it under"));
        var input = CommandKit.OptionalArgument("INPUT_JSON", "The input; {} without it");
        var timeout = ValueRules.WholeOption("--timeout", "SECONDS", "How long to wait; 30 without it", 1, 300);
        return kit.Command("invoke", "Call a capability of a connected agent", [agent, capability, input, timeout], async run =>
        {
            var result = await run.Node.PostAsync("/v1/nexus/invoke", new()
            {
                ["agent"] = run.Get(agent),
                ["capability"] = run.Get(capability),
                ["input"] = StrictJson.Parse(run.Get(input) ?? "{}"),
                ["timeout_seconds"] = run.Get(timeout),
            });
            run.Print(result, () => result["output"].AsText() ?? Encoding.UTF8.GetString(result["output"].ToUtf8(indented: true)));
        });
    }

    private static Command Put(CommandKit kit)
    {
        var path = CommandKit.Argument("FILE", "At most 2 MiB");
        return kit.Command("put", "Store a file as one block, which every peer of the network can fetch", [path], async run =>
        {
            await using var file = File.OpenRead(run.Get(path));
            var block = new byte[Bitswap.MaxBlockSize + 1];
            var size = await file.ReadAtLeastAsync(block, block.Length, throwOnEndOfStream: false, run.Cancel);
            if (size > Bitswap.MaxBlockSize)
            {
                throw EdgeNodeException.BadRequest($"{run.Get(path)} is over the limit of 2 MiB for a block. Split it, or share it with `edgenode file add`.");
            }

            using var response = await run.Node.SendAsync(HttpMethod.Post, "/v1/nexus/blocks", new ByteArrayContent(block, 0, size));
            var stored = StrictJson.ParseObject(await response.Content.ReadAsByteArrayAsync(run.Cancel));
            run.Print(stored, () => stored.Text("cid"));
        });
    }

    private static Command Get(CommandKit kit)
    {
        var (cid, output) = (CommandKit.Argument("CID", "The block's id"), CommandKit.Option<string>("--out", "FILE", "Where to write it"));
        output.Required = true;
        return kit.Command("get", "Fetch a block from the connected agents", [cid, output], async run =>
        {
            using var response = await run.Node.SendAsync(HttpMethod.Get, $"/v1/nexus/blocks/{Uri.EscapeDataString(run.Get(cid))}");
            var block = await response.Content.ReadAsByteArrayAsync(run.Cancel);
            await File.WriteAllBytesAsync(run.Get(output)!, block, run.Cancel);
            run.Print(new JsonObject { ["cid"] = run.Get(cid), ["size"] = block.Length }, () => $"Wrote {Human.Size(block.Length)} to {run.Get(output)}.");
        });
    }

    private static Command Pins(CommandKit kit) => kit.Command("pins", "List the blocks that this node keeps", [], async run => run.PrintTable(
        await run.Node.GetAsync("/v1/nexus/pins"),
        "No block is kept.",
        ("CID", pin => pin.Text("cid")),
        ("SIZE", pin => Human.Size(pin.Integer("size"))),
        ("REASON", pin => pin.Text("reason"))));

    private static Command Unpin(CommandKit kit)
    {
        var cid = CommandKit.Argument("CID", "The block's id");
        return kit.Command("unpin", "Drop a block that was put here", [cid], async run => run.Print(
            await run.Node.PostAsync("/v1/nexus/unpin", new() { ["cid"] = run.Get(cid) }), () => "Dropped. Peers that fetched it keep their copies."));
    }
}
