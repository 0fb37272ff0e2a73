using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Time;

namespace EdgeNode.Mail;

/// <summary>
/// All the mail on a node's disk. It knows no network: a courier moves the mail, and runs its timers.
/// </summary>
public sealed partial class Mailbox
{
    internal Mailbox(MailStorage storage)
    {
        Storage = storage;
        Inbox = storage.Boxes[string.Empty];
    }

    /// <summary>
    /// Who belongs has changed, and with it what <see cref="IsBarred"/> says. Handlers must be quick and not throw.
    /// </summary>
    public event Action? MembersChanged
    {
        add => Storage.Members.Changed += value;
        remove => Storage.Members.Changed -= value;
    }

    /// <summary>The inbox that people read.</summary>
    public Inbox Inbox { get; }

    public Boxes Boxes => Storage.Boxes;

    public Outbox Outbox => Storage.Outbox;

    public Attachments Attachments => Storage.Attachments;

    public FailedMail Failed => Storage.Failed;

    public MailClock Clock => Storage.Clock;

    /// <summary>The bytes that count against the quota: this node's own mail, and what it carries for others.</summary>
    public (long Own, long Carried) Usage => Storage.Store.Read(ShareTable.Usage);

    /// <summary>Who the members are, for a consumer that shares out room of its own.</summary>
    public IAddressBook Members => Storage.AddressBook;

    /// <summary>The nodes that any mail on disk is from or for, members or not.</summary>
    public IReadOnlyList<NodeId> Correspondents => Storage.Store.Read(ShareTable.Peers);

    internal MailStorage Storage { get; }

    /// <summary>
    /// Names the layer that takes a kind of letter; call it before the node starts. The handler runs inside the write
    /// that records the delivery, so what it stores happens exactly once. It may call <see cref="Outbox.Enqueue"/>, and
    /// starts anything else from <see cref="Db.AfterCommit"/>. If it throws <c>capacity_exceeded</c> the letter comes
    /// again later, and at once after <see cref="NoteRoomMade"/>. After any other failure the letter is kept in
    /// <see cref="Failed"/>.
    /// </summary>
    public void Handle(MailKind kind, Action<Db, Letter> handler) => Storage.Consumers.Add(kind, handler);

    /// <summary>
    /// A consumer calls it when it may have room for a letter that it refused. It is quick, and safe on the store's
    /// thread.
    /// </summary>
    public void NoteRoomMade() => Storage.Blockages.ConsumerHasRoom();

    /// <summary>
    /// Whether the sender was revoked or its admission is void. A consumer asks again just before it acts on a letter
    /// that it stored.
    /// </summary>
    public bool IsBarred(NodeId sender) => Storage.Members.IsBarred(sender);

    /// <summary>
    /// Deletes all that is here from one sender: in the inbox and every box, failed letters, and what is carried for
    /// it.
    /// </summary>
    /// <returns>How many messages, letters and envelopes that were.</returns>
    public async Task<long> DeleteAllFromAsync(NodeId sender)
    {
        var deleted = await Failed.DeleteAsync(sender);
        foreach (var box in Storage.Store.Read(db => ShareTable.BoxesOf(db, sender)))
        {
            deleted += await Boxes[box].DeleteFromAsync(sender);
        }

        deleted += await Storage.Reclaimer.InPiecesAsync(db => CarriedMail.DropFrom(db, sender));
        return deleted;
    }
}
