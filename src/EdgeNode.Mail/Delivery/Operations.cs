using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Mail.Delivery;

/// <summary>What nodes ask of one another about mail. Only members may.</summary>
internal static class Operations
{
    /// <summary>Parcels for the peer itself. The reply is an <see cref="Wire.Answer"/>.</summary>
    public static readonly Operation Deliver = new(Channel.Dispatch, "mail");

    /// <summary>One envelope for the peer to hold. The empty reply means that it is on disk.</summary>
    public static readonly Operation Carry = new(Channel.Dispatch, "mail.carry");

    /// <summary>
    /// A <see cref="Wire.Recall"/> from a sender to its carrier. The empty reply means that the envelopes are gone.
    /// </summary>
    public static readonly Operation Recall = new(Channel.Dispatch, "mail.recall");

    /// <summary>From a node that refused parcels and may now take them.</summary>
    public static readonly Operation Ready = new(Channel.Dispatch, "mail.ready");

    /// <summary>Asks a sender how old one of its letters is.</summary>
    public static readonly Operation Age = new(Channel.Dispatch, "mail.age");

    /// <summary>
    /// Asks a peer for the latest <see cref="Wire.Mark"/> that the asker gave it. The reply is empty if there is none.
    /// </summary>
    public static readonly Operation Mark = new(Channel.Dispatch, "mail.mark");

    /// <summary>Heartbeats find a frozen peer long before this. It is for one that beats and never answers.</summary>
    public static readonly TimeSpan AnswerTime = TimeSpan.FromMinutes(5);

    /// <exception cref="EdgeNodeException">The peer refused, went away or did not answer.</exception>
    public static async Task<ReadOnlyMemory<byte>> AskAsync(
        this Link link, Operation operation, ReadOnlyMemory<byte> payload, TimeProvider time, CancellationToken stop)
    {
        using var deadline = new Deadline(AnswerTime, time, stop);
        try
        {
            return await link.RequestAsync(operation, payload, deadline.Token);
        }
        catch (OperationCanceledException) when (deadline.Passed)
        {
            throw EdgeNodeException.Unreachable($"{link.Record.Name} did not answer.");
        }
    }
}
