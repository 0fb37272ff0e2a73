using EdgeNode.Core.Health;

namespace EdgeNode.Mesh.Links;

/// <summary>What all the links of one node share.</summary>
public sealed class LinkContext(LinkRouter router, IMembership membership, TimeProvider time, Metrics metrics, ILogger<Link> log)
{
    private readonly Counter _refused = metrics.Counter("link_frames_refused_total", "Frames on links that were malformed or not allowed.");

    internal LinkRouter Router => router;

    internal IMembership Membership => membership;

    internal TimeProvider Time => time;

    internal ILogger Log => log;

    /// <summary>The tasks that serve links or open them. <see cref="LinkManager"/> awaits them at the stop.</summary>
    internal TaskGroup Tasks { get; } = new(log);

    /// <summary>Turns what a handler threw into what the peer may read.</summary>
    internal EdgeNodeException Explain(Exception e, Operation operation)
    {
        switch (e)
        {
            case EdgeNodeException or InvalidDataException:
                _refused.Add();
                log.LogDebug("Refused {Operation}: {Reason}", operation.Name, e.Message);
                return e as EdgeNodeException ?? EdgeNodeException.BadRequest(e.Message);
            case OperationCanceledException or ObjectDisposedException:
                return EdgeNodeException.Unreachable("The peer stopped before it had finished.");
            default:
                log.LogError(e, "Handling {Operation} failed", operation.Name);
                return new EdgeNodeException(ErrorCodes.InternalError, "The peer failed; its log has the cause.");
        }
    }
}
