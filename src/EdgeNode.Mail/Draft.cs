using EdgeNode.Core.Keys;

namespace EdgeNode.Mail;

/// <summary>Messages for one node's inbox or for one of its boxes.</summary>
/// <param name="Texts">UTF-8. With none, sending only checks that such messages could be sent.</param>
public sealed record Draft(NodeId To, IReadOnlyList<ReadOnlyMemory<byte>> Texts)
{
    public const int MaxClientIdLength = 200;

    /// <summary>As <see cref="BoxName.Parse"/> gives it; empty for the inbox that people read.</summary>
    public string Box { get; init; } = string.Empty;

    public TimeSpan Life { get; init; } = MailOptions.DefaultLife;

    /// <summary>
    /// Stores as many of the first texts as there is room for, and is refused only if that is none. Otherwise it is all
    /// or none.
    /// </summary>
    public bool IsPartial { get; init; }

    /// <summary>
    /// One for each text, or none. A text whose id the outbox remembers for this recipient is not sent again.
    /// </summary>
    public IReadOnlyList<string> ClientIds { get; init; } = [];

    /// <summary>
    /// What <see cref="Attachments.StageAsync"/> gave, for a draft of one text. Sending uses them up, also when it
    /// fails.
    /// </summary>
    public IReadOnlyList<long> Files { get; init; } = [];
}

/// <summary>One text of a <see cref="Draft"/>, on disk.</summary>
/// <param name="Earlier">
/// The letter that was sent under its client id before, if there is one. Nothing new was sent then.
/// </param>
public sealed record Posted(MailId Id, SentMail? Earlier = null);
