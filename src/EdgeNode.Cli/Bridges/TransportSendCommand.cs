using System.CommandLine;

namespace EdgeNode.Cli.Bridges;

internal sealed class TransportSendCommand
{
    private const string Description = "Queue an encrypted task, which is posted until it arrives";

    private readonly Argument<string> _node = CommandKit.Argument("NODE", "A trusted node");
    private readonly Argument<string> _tool = CommandKit.Argument("TOOL", "The name of its tool");
    private readonly Argument<string?> _arguments = CommandKit.OptionalArgument("ARGS_JSON", "The tool's arguments");
    private readonly Option<long?> _ttl = ValueRules.WholeSecondsOption(
        "--ttl", "How long to keep trying; a day unless given", 1, TransportTaskRequest.MaxTtlSeconds);

    public Command Make(CommandKit kit) => kit.Command("send", Description, [_node, _tool, _arguments, _ttl], RunAsync)
        .WithExamples("edgenode transport send gateway water", "edgenode transport send gateway water --ttl 2h");

    private async Task RunAsync(Invocation run)
    {
        var request = new TransportTaskRequest
        {
            Node = run.Get(_node),
            Tool = run.Get(_tool),
            Arguments = StrictJson.ParseObject(run.Get(_arguments) ?? "{}"),
            TtlSeconds = run.Get(_ttl),
        };
        var queued = await run.Client.CallAsync(BridgesApi.SendTransportTask, request);
        run.Print(queued, $"Queued as {queued.Id}. 'edgenode transport tasks' shows its result.");
    }
}
