using System.CommandLine;
using System.Text;

namespace EdgeNode.Cli.Bridges;

internal static class TransportCommands
{
    public static IEnumerable<Command> All(CommandKit kit)
    {
        Command[] commands = [Keys(kit), Peers(kit), new TransportSendCommand().Make(kit), Tasks(kit)];
        return [CommandKit.Group("transport", "The bridge to Mesh Transport nodes", commands).Under(Heading.Bridges)];
    }

    private static CliCommand Keys(CommandKit kit) =>
        kit.Command("keys", "Show what another node's trust store needs of this one", [], ShowKeysAsync)
            .WithExamples("edgenode transport keys");

    private static async Task ShowKeysAsync(Invocation run)
    {
        var status = await run.Client.CallAsync(BridgesApi.Transport);
        var keys = new TransportKeys(status.Id, status.PublicKey, status.X25519Key);
        var text = $"""
            id = "{keys.Id}"
            public_key = "{keys.PublicKey}"
            x25519_key = "{keys.AgreementKey}"
            """;
        run.Print(keys, text);
    }

    private static CliCommand Peers(CommandKit kit)
    {
        var node = CommandKit.NodeOption();
        return kit.Command("peers", "List the trusted nodes", [node], run => ListPeersAsync(run, run.Get(node)))
            .WithExamples("edgenode transport peers", "edgenode transport peers --node shed");
    }

    private static async Task ListPeersAsync(Invocation run, string? node)
    {
        var status = await run.Client.CallAsync(BridgesApi.Transport, node);
        run.PrintTable(
            status.Peers,
            "No node is trusted. Add one under [mesh_transport.trusted].",
            new("NODE", peer => peer.Name),
            new("ADDRESS", peer => peer.Url),
            new("REACHABLE", peer => peer.Reachable ? "yes" : "no"),
            new("WAITING", peer => $"{peer.Waiting}"));
    }

    private static CliCommand Tasks(CommandKit kit) =>
        kit.Command("tasks", "List the tasks that were sent, with their results", [], ListTasksAsync)
            .WithExamples("edgenode transport tasks");

    private static async Task ListTasksAsync(Invocation run) => run.PrintTable(
        await run.Client.CallAsync(BridgesApi.TransportTasks),
        "No task has been sent.",
        new("ID", task => task.Id),
        new("TO", task => task.To),
        new("STATE", task => task.State),
        new("RESULT", ResultOf));

    private static string? ResultOf(TransportTaskInfo task)
    {
        if (task.Result is null)
        {
            return null;
        }

        var report = task.Result as JsonObject;
        return report?["error"].AsText() ?? Encoding.UTF8.GetString((report?["result"] ?? task.Result).ToUtf8());
    }
}
