using System.CommandLine;
using System.Text;
using EdgeNode.Bridges.MeshTransport;

namespace EdgeNode.Cli.Bridges;

internal static class TransportCommands
{
    private const string TasksPath = "/v1/transport/tasks";

    public static Command Make(CommandKit kit) =>
        CommandKit.Group("transport", "The bridge to Mesh Transport nodes", Keys(kit), Peers(kit), Send(kit), Tasks(kit));

    private static Command Keys(CommandKit kit) => kit.Command("keys", "Show what another node's trust store needs of this one", [], async run =>
    {
        var status = (await run.Node.GetAsync("/v1/transport")).AsObject();
        status.Remove("peers");
        run.Print(status, () => string.Join('\n', status.Select(field => $"{field.Key} = \"{field.Value.AsText()}\"")));
    });

    private static Command Peers(CommandKit kit)
    {
        var node = CommandKit.NodeOption();
        return kit.Command("peers", "List the trusted nodes", [node], async run => run.PrintTable(
            (await run.Node.GetFromAsync(run.Get(node), "/v1/transport")).Array("peers"),
            "No node is trusted. Add one under [mesh_transport.trusted].",
            ("NODE", peer => peer.Text("name")),
            ("ADDRESS", peer => peer.Text("url")),
            ("REACHABLE", peer => peer.Flag("reachable") ? "yes" : "no"),
            ("WAITING", peer => $"{peer.Integer("waiting")}")));
    }

    private static Command Send(CommandKit kit)
    {
        var (node, tool) = (CommandKit.Argument("NODE", "A trusted node"), CommandKit.Argument("TOOL", "The name of its tool"));
        var arguments = CommandKit.OptionalArgument("ARGS_JSON", "The tool's arguments");
        var ttl = ValueRules.WholeOption("--ttl", "SECONDS", "How long to keep trying; a day unless given", 1, (long)TaskEnvelope.LongestLife.TotalSeconds);
        return kit.Command("send", "Queue an encrypted task, which is posted until it arrives", [node, tool, arguments, ttl], async run =>
        {
            var queued = await run.Node.PostAsync(TasksPath, new JsonObject
            {
                ["node"] = run.Get(node),
                ["tool"] = run.Get(tool),
                ["arguments"] = StrictJson.ParseObject(run.Get(arguments) ?? "{}"),
                ["ttl_seconds"] = run.Get(ttl),
            });
            run.Print(queued, () => $"Queued as {queued.Text("id")}. 'edgenode transport tasks' shows its result.");
        });
    }

    private static Command Tasks(CommandKit kit) => kit.Command("tasks", "List the tasks that were sent, with their results", [], async run => run.PrintTable(
        await run.Node.GetAsync(TasksPath),
        "No task has been sent.",
        ("ID", task => task.Text("id")),
        ("TO", task => task.Text("to")),
        ("STATE", task => task.Text("state")),
        ("RESULT", task => task.OptionalObject("result") is { } result
            ? result["error"].AsText() ?? Encoding.UTF8.GetString((result["result"] ?? result).ToUtf8())
            : null)));
}
