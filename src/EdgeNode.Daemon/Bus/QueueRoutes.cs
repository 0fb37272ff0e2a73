using EdgeNode.Bus;
using EdgeNode.Bus.Queued;
using EdgeNode.Bus.Routing;
using EdgeNode.Mail;

namespace EdgeNode.Daemon.Bus;

/// <summary>Calls that travel as mail.</summary>
internal sealed class QueueRoutes(QueuedCalls queue, CallTargets targets, NodeNames names)
{
    public void Map(ApiRoutes api)
    {
        api.Serve(BusApi.Queue, QueueAsync);
        api.Serve(BusApi.Results, (_, call) => queue.List(call.Principal).Select(Describe).ToAsyncEnumerable());
        api.Serve(BusApi.Result, FindAsync);
    }

    private static string WordFor(QueuedState state) => state switch
    {
        QueuedState.Queued => QueuedCallStates.Queued,
        QueuedState.Carried => QueuedCallStates.Carried,
        QueuedState.Delivered => QueuedCallStates.Delivered,
        QueuedState.Expired => QueuedCallStates.Expired,
        QueuedState.Done => QueuedCallStates.Done,
        QueuedState.Interrupted => QueuedCallStates.Interrupted,
        QueuedState.Cancelled => QueuedCallStates.Cancelled,
        _ => QueuedCallStates.Failed,
    };

    private async Task<QueueAnswer> QueueAsync(CapabilityRequest request, ApiCall call)
    {
        var toQueue = request.ToCall(targets);
        TimeSpan? life = request.TtlSeconds is { } seconds
            ? TimeSpan.FromSeconds(Math.Clamp(seconds, 0, int.MaxValue))
            : null;
        var node = await targets.NodeToQueueForAsync(call.Principal, toQueue, call.Cancel);
        var id = await queue.QueueAsync(call.Principal, node, toQueue, life);
        return new QueueAnswer { Id = id.ToString() };
    }

    private async Task<QueuedCallInfo> FindAsync(ResultRequest request, ApiCall call)
    {
        var id = MailId.Parse(request.Id.Trim());
        var queued = request.Wait
            ? await queue.WaitAsync(call.Principal, id, call.Cancel)
            : queue.Find(call.Principal, id);
        return Describe(queued);
    }

    /// <summary>The reply is another node's, and can have any shape.</summary>
    private QueuedCallInfo Describe(QueuedCall call)
    {
        var result = call.State == QueuedState.Done ? call.Reply : null;
        var failure = call.State == QueuedState.Done ? null : call.Reply;
        return new QueuedCallInfo
        {
            Id = call.Id.ToString(),
            Node = call.Node.ToString(),
            NodeName = names.NameOf(call.Node),
            Capability = call.Capability,
            State = WordFor(call.State),
            Output = result?["output"],
            Meta = result?["meta"] as JsonObject,
            Error = failure?["error"].AsText(),
            Message = failure?["message"].AsText(),
        };
    }
}
