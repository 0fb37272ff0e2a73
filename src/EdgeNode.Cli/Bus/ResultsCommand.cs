using System.CommandLine;
using EdgeNode.Bus;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Bus;

internal sealed class ResultsCommand
{
    private readonly Argument<string?> _id = CommandKit.OptionalArgument("ID", "One call, as `call --queue` named it");
    private readonly Option<bool> _wait = CommandKit.Flag("--wait", "Wait until that call is over");

    /// <summary>A call that ended without a result fails the command, after JSON has been printed.</summary>
    public static async Task ShowOneAsync(Invocation run, string id, bool wait)
    {
        var call = await run.Client.CallAsync(BusApi.Result, new ResultRequest { Id = id, Wait = wait });
        var failure = FailureOf(call);
        if (run.Json || failure is null)
        {
            var isDone = call.State == QueuedCallStates.Done;
            run.Print(call, isDone ? CallCommands.Show(call.Output) : $"It is {call.State}, and has no result yet.");
        }

        if (failure is not null)
        {
            throw failure;
        }
    }

    public Command Create(CommandKit kit) => kit
        .Command("results", "Show what became of queued calls", [_id, _wait], RunAsync)
        .Under(Heading.Calls)
        .WithExamples("edgenode results");

    private static ApiException? FailureOf(QueuedCallInfo call) => call.State switch
    {
        QueuedCallStates.Expired => new ApiException(
            ApiErrors.Expired,
            $"{call.NodeName} did not confirm the call in time. Queue it again with a longer --ttl."),
        QueuedCallStates.Cancelled => new ApiException(
            ApiErrors.Expired, "The call was cancelled. `edgenode outbox` says whether a copy of it may still run."),
        QueuedCallStates.Failed or QueuedCallStates.Interrupted =>
            new ApiException(call.Error ?? ApiErrors.InternalError, call.Message ?? "It failed."),
        _ => null,
    };

    private static string? Summary(QueuedCallInfo call)
    {
        var text = call.Message ?? call.Output?.ToJsonString();
        return text is null ? null : Printable.Excerpt(text);
    }

    private async Task RunAsync(Invocation run)
    {
        if (run.Get(_id) is { } id)
        {
            await CallCommands.WithCodeAsync(ShowOneAsync(run, id, run.Get(_wait)));
            return;
        }

        if (run.Get(_wait))
        {
            throw new UsageException("--wait needs the call's ID.");
        }

        var calls = await run.Client.StreamAsync(BusApi.Results, Nothing.Value).ToListAsync();
        run.PrintTable<QueuedCallInfo>(
            calls,
            "No call has been queued.",
            new("ID", call => call.Id),
            new("NODE", call => call.NodeName),
            new("CAPABILITY", call => CapabilityName.Shorten(call.Capability)),
            new("STATE", call => call.State),
            new("RESULT", Summary));
    }
}
