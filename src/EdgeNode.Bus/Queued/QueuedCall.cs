using System.Text.Json.Nodes;
using EdgeNode.Core.Keys;
using EdgeNode.Mail;

namespace EdgeNode.Bus.Queued;

/// <summary>
/// The numbers are stored, and never change. From <see cref="Expired"/> on, nothing more is expected.
/// </summary>
public enum QueuedState
{
    Queued = 0,

    /// <summary>A carrier holds it too.</summary>
    Carried = 1,

    /// <summary>Its node has it, and the result has not come back.</summary>
    Delivered = 2,

    /// <summary>It did not reach its node in time. A result that is still on its way overrules this.</summary>
    Expired = 3,
    Done = 4,
    Failed = 5,

    /// <summary>
    /// A crash or a restore cut it short. It may have run, wholly or in part, and will not run again.
    /// </summary>
    Interrupted = 6,

    /// <summary>It was taken back. If a copy had left, a receipt or a result still overrules this.</summary>
    Cancelled = 7,
}

/// <summary>A call that this node queued.</summary>
/// <param name="Reply">The contract's <c>{output, meta}</c> or its error body, once it has come.</param>
public sealed record QueuedCall(MailId Id, NodeId Node, string Capability, QueuedState State, JsonObject? Reply)
{
    /// <summary>The error code of a call that was <see cref="QueuedState.Interrupted"/>.</summary>
    public const string InterruptedCode = "interrupted";

    public bool IsOver => State >= QueuedState.Expired;
}
