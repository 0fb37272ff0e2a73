using System.CommandLine;
using EdgeNode.Mail;

namespace EdgeNode.Cli.Bus;

internal sealed class CallCommand
{
    private readonly Argument<string> _capability =
        CommandKit.Argument("CAPABILITY", "Such as pin.set or tool.water; add @1.2 for a least version");

    private readonly Argument<string?> _input =
        CommandKit.OptionalArgument("INPUT_JSON", "A JSON object, or - to read it from standard input");

    private readonly Option<string?> _node =
        CommandKit.Option<string?>("--node", "NODE", "The node that must serve it");

    private readonly Option<string?> _params =
        CommandKit.Option<string?>("--params", "JSON", """What to choose a provider by, like {"model":"qwen3"}""");

    private readonly Option<string?> _token =
        CommandKit.Option<string?>("--token", "TOKEN", "A capability token that lends it to this node");

    private readonly Option<bool> _queue = CommandKit.Flag("--queue", "Send it as mail, to a node that may be off");

    private readonly Option<double?> _ttl = ValueRules.SecondsOption(
        "--ttl",
        "With --queue: how long it may wait to start; a day by default",
        0.001,
        MailOptions.MaxLife.TotalSeconds);

    private readonly Option<bool> _wait = CommandKit.Flag("--wait", "With --queue: wait for the result");

    public Command Create(CommandKit kit)
    {
        Symbol[] parts = [_capability, _input, _node, _params, _token, _queue, _ttl, _wait];
        return kit.Command("call", "Call a capability on this node or another", parts, RunAsync)
            .Under(Heading.Calls)
            .WithExamples(
                """edgenode call tool.water '{"litres":2}'""",
                "edgenode call tool.water --node shed --queue --ttl 2h");
    }

    private static JsonObject? ParseObject(string what, string? text)
    {
        try
        {
            return string.IsNullOrWhiteSpace(text) ? null : StrictJson.ParseObject(text);
        }
        catch (EdgeNodeException e)
        {
            const string Example = """'{"name":"relay"}'""";
            throw new UsageException(
                $"{what} must be a JSON object, in single quotes for the shell, like {Example}. {e.Message}");
        }
    }

    private static async Task CallAsync(Invocation run, CapabilityRequest request)
    {
        if (run.Json)
        {
            run.Print(await run.Client.CallAsync(BusApi.Call, request), forPeople: "");
            return;
        }

        var answer = await FramePrinter.ShowAsync(run, run.Client.StreamAsync(BusApi.CallStream, request));
        if (answer.Output is not null)
        {
            run.Print(answer, CallCommands.Show(answer.Output));
        }

        var doubt = answer.Meta["unverified"].AsFlag() == true ? ", unverified" : null;
        run.Note($"Served by {answer.Meta["served_by_name"]}{doubt}.");
    }

    private static async Task QueueAsync(Invocation run, CapabilityRequest request, bool wait)
    {
        var queued = await run.Client.CallAsync(BusApi.Queue, request);
        if (!wait)
        {
            run.Print(queued, $"Queued as {queued.Id}. `edgenode results` shows what becomes of it.");
            return;
        }

        run.Note($"Queued as {queued.Id}.");
        await ResultsCommand.ShowOneAsync(run, queued.Id, wait: true);
    }

    private async Task RunAsync(Invocation run)
    {
        var isQueued = run.Get(_queue);
        var wait = run.Get(_wait);
        if (!isQueued && (wait || run.Get(_ttl) is not null))
        {
            throw new UsageException("--wait and --ttl go with --queue.");
        }

        var request = await ReadRequestAsync(run);
        await CallCommands.WithCodeAsync(isQueued ? QueueAsync(run, request, wait) : CallAsync(run, request));
    }

    private async Task<CapabilityRequest> ReadRequestAsync(Invocation run)
    {
        var nameAndVersion = run.Get(_capability).Trim().Split('@', 2);
        var input = run.Get(_input) is "-" ? await UserFiles.ReadInputAsync(run) : run.Get(_input);
        return new CapabilityRequest
        {
            Capability = nameAndVersion[0],
            Version = nameAndVersion.ElementAtOrDefault(1),
            Input = ParseObject("INPUT_JSON", input),
            Params = ParseObject("--params", run.Get(_params)),
            Node = run.Get(_node),
            Token = run.Get(_token),
            TtlSeconds = run.Get(_ttl),
        };
    }
}
