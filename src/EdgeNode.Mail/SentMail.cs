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
}

/// <summary>One line of the outbox.</summary>
/// <param name="LifeLeft">Zero once it is settled.</param>
public sealed record SentMail(MailId Id, NodeId To, MailKind Kind, MailState State, TimeSpan LifeLeft)
{
    public bool IsSettled => State is MailState.Delivered or MailState.Expired;
}
