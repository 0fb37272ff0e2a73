using System.CommandLine;
using System.Text;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Nexus;

internal static class AgentCommands
{
    public static IEnumerable<Command> All(CommandKit kit)
    {
        Command[] commands =
        [
            Status(kit), Peers(kit), Connect(kit), Forget(kit), Ping(kit), Dm(kit), Inbox(kit), Invoke(kit),
            .. BlockCommands.Subcommands(kit),
        ];
        return [CommandKit.Group("nexus", "Deal with Nexus agents directly", commands).Under(Heading.Bridges)];
    }

    private static Argument<string> AgentArgument() =>
        CommandKit.Argument("AGENT", "A peer id, the end of one, or a name");

    private static CliCommand Status(CommandKit kit) =>
        kit.Command("status", "Show this agent's id and addresses", [], ShowStatusAsync)
            .WithExamples("edgenode nexus status");

    private static async Task ShowStatusAsync(Invocation run)
    {
        var status = await run.Client.CallAsync(NexusApi.Status);
        List<string?[]> rows =
        [
            ["Id", status.Id],
            ["Role", status.Role],
            .. status.Addresses.Select(address => new[] { "Address", address }),
            ["Connected", $"{status.Connected}"],
            ["Rooms", ListOrNull(status.Rooms)],
            ["Exposes", ListOrNull(status.Capabilities)],
        ];
        run.Print(status, Table.Align(rows));
    }

    private static string? ListOrNull(IReadOnlyList<string> items) => items.Count > 0 ? string.Join(", ", items) : null;

    private static CliCommand Peers(CommandKit kit) =>
        kit.Command("peers", "List the agents that this node knows of", [], ListPeersAsync)
            .WithExamples("edgenode nexus peers");

    private static async Task ListPeersAsync(Invocation run) => run.PrintTable(
        await run.Client.CallAsync(NexusApi.Peers),
        "No agent is known. Name one in [nexus] peers, or use `edgenode nexus connect`.",
        new("NAME", peer => peer.Name),
        new("ID", peer => peer.Id ?? peer.Address),
        new("FOUND BY", peer => peer.Source),
        new("STATE", StateOf));

    private static string StateOf(AgentInfo peer) => peer switch
    {
        { Connected: true } => "connected",
        { LastFailure: { } failure } => failure,
        { Source: null } => "heard of",
        _ => "dialling",
    };

    private static CliCommand Connect(CommandKit kit)
    {
        var address = CommandKit.Argument("MULTIADDR", "Such as /ip4/192.0.2.7/tcp/9090");
        return kit.Command("connect", "Connect to an agent, and remember it", [address], RunAsync)
            .WithExamples("edgenode nexus connect /ip4/192.0.2.7/tcp/9090");

        async Task RunAsync(Invocation run)
        {
            var request = new AgentConnectRequest { Address = run.Get(address) };
            var peer = await run.Client.CallAsync(NexusApi.Connect, request);
            run.Print(peer, $"Connected to {peer.Id}.");
        }
    }

    private static CliCommand Forget(CommandKit kit)
    {
        var agent = AgentArgument();
        return kit.Command("forget", "Hang up on an agent, and stop dialling it", [agent], RunAsync)
            .WithExamples("edgenode nexus forget scout");

        async Task RunAsync(Invocation run)
        {
            var forgotten = await run.Client.CallAsync(NexusApi.Forget, new AgentRequest { Agent = run.Get(agent) });
            run.Print(forgotten, "Forgotten. It comes back if it is configured, or found again.");
        }
    }

    private static CliCommand Ping(CommandKit kit)
    {
        var agent = AgentArgument();
        return kit.Command("ping", "Measure the round trip to an agent", [agent], RunAsync)
            .WithExamples("edgenode nexus ping scout");

        async Task RunAsync(Invocation run)
        {
            var trip = await run.Client.CallAsync(NexusApi.Ping, new AgentRequest { Agent = run.Get(agent) });
            run.Print(trip, Human.Duration(trip.Ms / 1000)!);
        }
    }

    private static CliCommand Dm(CommandKit kit)
    {
        var agent = AgentArgument();
        var text = CommandKit.Argument("TEXT", "The message");
        return kit.Command("dm", "Send a direct message to a connected agent", [agent, text], RunAsync)
            .WithExamples("edgenode nexus dm scout \"Are you there?\"");

        async Task RunAsync(Invocation run)
        {
            var request = new DirectMessageRequest { Agent = run.Get(agent), Content = run.Get(text) };
            var sent = await run.Client.CallAsync(NexusApi.SendDirect, request);
            run.Print(sent, sent.Id);
        }
    }

    private static CliCommand Inbox(CommandKit kit)
    {
        var follow = CommandKit.Flag("--follow", "Go on printing new messages");
        return kit.Command("inbox", "Show direct messages, oldest first", [follow], RunAsync)
            .WithExamples("edgenode nexus inbox", "edgenode nexus inbox --follow");

        Task RunAsync(Invocation run)
        {
            var request = new DirectInboxRequest { Follow = run.Get(follow) };
            var listing = new Listing<DirectMessageInfo>(run, Transcript.Line)
            {
                Follow = request.Follow,
                WhenEmpty = "No direct message has come.",
            };
            return listing.PrintAsync(run.Client.StreamAsync(NexusApi.Inbox, request));
        }
    }

    private static CliCommand Invoke(CommandKit kit)
    {
        const string Description = "Call a capability of a connected agent";
        var agent = AgentArgument();
        var capability = CommandKit.Argument("CAPABILITY", "The name that the agent offers it under");
        var input = CommandKit.OptionalArgument("INPUT_JSON", "The input; {} without it");
        var timeout = ValueRules.WholeSecondsOption(
            "--timeout", "How long to wait; 30 without it", 1, AgentInvokeRequest.MaxTimeoutSeconds);
        return kit.Command("invoke", Description, [agent, capability, input, timeout], RunAsync)
            .WithExamples("""edgenode nexus invoke scout summarize '{"text":"It rained."}' --timeout 2m""");

        async Task RunAsync(Invocation run)
        {
            var request = new AgentInvokeRequest
            {
                Agent = run.Get(agent),
                Capability = run.Get(capability),
                Input = StrictJson.Parse(run.Get(input) ?? "{}"),
                TimeoutSeconds = run.Get(timeout),
            };
            var result = await run.Client.CallAsync(NexusApi.Invoke, request);
            run.Print(result, result.Output.AsText() ?? Encoding.UTF8.GetString(result.Output.ToUtf8(indented: true)));
        }
    }
}
