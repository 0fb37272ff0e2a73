using EdgeNode.Core.Keys;

namespace EdgeNode.Mail;

public enum MailState
{
    /// <summary>On the sender's disk only.</summary>
    Queued,

    /// <summary>A carrier holds a copy too.</summary>
    Carried,

    /// <summary>The recipient stored it and signed a receipt.</summary>
    Delivered,

    /// <summary>No receipt came in time. A late one still turns it into <see cref="Delivered"/>.</summary>
    Expired,

    /// <summary>
    /// Its sender took it back. If a copy had left, a receipt may still turn it into <see cref="Delivered"/>.
    /// </summary>
    Cancelled,
}

/// <summary>Why a letter stopped waiting before its time. The numbers are stored, and never change.</summary>
public enum MailEnding
{
    None = 0,

    /// <summary>No copy of it ever left this node.</summary>
    Cancelled = 1,

    /// <summary>A carrier or the recipient may have a copy, so it may arrive all the same.</summary>
    CancelledLate = 2,
    RecipientRevoked = 3,

    /// <summary>This node's copy of an attached file was damaged or gone.</summary>
    FileLost = 4,
}

/// <summary>One line of the outbox.</summary>
/// <param name="LifeLeft">Zero once it is settled.</param>
public sealed record SentMail(MailId Id, NodeId To, MailKind Kind, MailState State, TimeSpan LifeLeft)
{
    public bool IsSettled => State is MailState.Delivered or MailState.Expired or MailState.Cancelled;

    /// <summary>The recipient's box that it is for, if any.</summary>
    public string? Box { get; init; }

    public string? ClientId { get; init; }

    public MailEnding Ending { get; init; }

    internal long Seq { get; init; }

    internal static MailState StateAfter(MailEnding ending) =>
        ending is MailEnding.Cancelled or MailEnding.CancelledLate ? MailState.Cancelled : MailState.Expired;
}
