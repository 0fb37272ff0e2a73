using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail;

/// <summary>All the mail on a node's disk. It knows no network: a courier moves the mail, and runs its timers.</summary>
public sealed class Mailbox
{
    private readonly Consumers _consumers;
    private readonly MailContext _mail;
    private readonly FileFolder _folder;

    public Mailbox(
        Identity identity, Store store, DataKey key, IAddressBook members, MeshClock dates, Boot boot, MailOptions options, HealthBoard health, TimeProvider time, ILogger<Mailbox> log)
    {
        MailTables.Prepare(store, key);
        Identity = identity;
        Options = options;
        Time = time;
        Log = log;
        Health = health;
        Cipher = new EnvelopeCipher(identity);
        Features = NodeFeatures.Lanes | NodeFeatures.Boxes | (options.AttachmentFolder is null ? NodeFeatures.None : NodeFeatures.Attachments);

        var clock = new MailClock(store, boot, dates);
        var expiry = new Alarm(clock, time);
        var quota = new MailQuota(identity.Id, options, members);
        var mail = _mail = new MailContext(identity.Id, members, store, key, clock, quota, new Blockages(health, expiry), new Marks(identity, store), expiry);
        _folder = new FileFolder(mail, options.AttachmentFolder);
        _folder.RemoveStrays(rowsWereLost: store.WasSalvaged || health.Has(Store.Damaged), health);

        // What comes in.
        var inbox = new InboxTable(mail, dates, _folder);
        var incomingFiles = new IncomingFiles(mail, _folder);
        Boxes = new Boxes(mail, inbox, _folder);
        Inbox = Boxes[string.Empty];
        Failed = new FailedMail(mail, health);
        _consumers = new Consumers(mail, inbox, incomingFiles, Failed, log);
        var held = new HeldMail(mail, _consumers, incomingFiles);
        Intake = new Intake(mail, _consumers, held, incomingFiles);

        // What goes out.
        var sent = new SentTable(mail);
        var outgoingFiles = new OutgoingFiles(mail, _folder);
        var departures = new Departures();
        Posting = new Posting(mail, Features);
        Settlement = new Settlement(mail, sent, outgoingFiles);
        var withdrawals = Withdrawals = new Withdrawals(mail, Posting, sent, Settlement, departures);
        Attachments = new Attachments(mail, _folder, Posting);
        Outbox = new Outbox(mail, sent, Posting, new Drafts(mail, Posting, sent, identity), withdrawals, Attachments);
        Dispatch = new Dispatch(mail, outgoingFiles, departures, withdrawals);

        // What passes through, and what makes room.
        Carried = new CarriedMail(mail);
        Sweeper = new Sweeper(mail, Settlement, held, _folder, log);
        Eviction = new Eviction(mail, withdrawals, Carried, inbox, _folder, Failed, health, log);
        mail.Blockages.Freed += held.Resume;
        mail.Blockages.Noted += Eviction.Wake;
        MembersChanged += Eviction.Wake;
        MembersChanged += held.Reconsider;
        MembersChanged += Boxes.WakeWorkers;
    }

    /// <summary>Who belongs has changed, and with it what <see cref="IsBarred"/> says. Handlers must be quick and not throw.</summary>
    public event Action? MembersChanged;

    /// <summary>The inbox that people read.</summary>
    public Inbox Inbox { get; }

    public Boxes Boxes { get; }

    public Outbox Outbox { get; }

    public Attachments Attachments { get; }

    public FailedMail Failed { get; }

    public MailClock Clock => _mail.Clock;

    /// <summary>The bytes that count against the quota: this node's own mail, and what it carries for others.</summary>
    public (long Own, long Carried) Usage => Store.Read(ShareTable.Usage);

    /// <summary>Who the members are, for a consumer that shares out room of its own.</summary>
    public IAddressBook Members => _mail.Members;

    /// <summary>The nodes that any mail on disk is from or for, members or not.</summary>
    public IReadOnlyList<NodeId> Correspondents => Store.Read(ShareTable.Peers);

    internal Identity Identity { get; }

    internal NodeFeatures Features { get; }

    internal MailOptions Options { get; }

    internal Store Store => _mail.Store;

    internal TimeProvider Time { get; }

    internal ILogger Log { get; }

    internal HealthBoard Health { get; }

    internal Blockages Blockages => _mail.Blockages;

    internal Marks Marks => _mail.Marks;

    internal FileFolder Files => _folder;

    internal Intake Intake { get; }

    internal Posting Posting { get; }

    internal Dispatch Dispatch { get; }

    internal Settlement Settlement { get; }

    internal Withdrawals Withdrawals { get; }

    internal CarriedMail Carried { get; }

    internal Sweeper Sweeper { get; }

    internal Eviction Eviction { get; }

    internal EnvelopeCipher Cipher { get; }

    /// <summary>
    /// Names the layer that takes a kind of letter; call it before the node starts. The handler runs inside the write that records
    /// the delivery, so what it stores happens exactly once. It may call <see cref="Outbox.Enqueue"/>, and starts anything else
    /// from <see cref="Db.AfterCommit"/>. If it throws <c>capacity_exceeded</c> the letter comes again later, and at once after
    /// <see cref="NoteRoomMade"/>. After any other failure the letter is kept in <see cref="Failed"/>.
    /// </summary>
    public void Handle(MailKind kind, Action<Db, Letter> handler) => _consumers.Add(kind, handler);

    /// <summary>A consumer calls it when it may have room for a letter that it refused. It is quick, and safe on the store's thread.</summary>
    public void NoteRoomMade() => Blockages.ConsumerHasRoom();

    /// <summary>Whether the sender was revoked or its admission is void. A consumer asks again just before it acts on a letter that it stored.</summary>
    public bool IsBarred(NodeId sender) => _mail.IsBarred(sender);

    /// <summary>Deletes all that is here from one sender: in the inbox and every box, failed letters, and what is carried for it.</summary>
    /// <returns>How many messages, letters and envelopes that were.</returns>
    public async Task<long> DeleteAllFromAsync(NodeId sender)
    {
        var deleted = await Failed.DeleteAsync(sender);
        foreach (var box in Store.Read(db => ShareTable.BoxesOf(db, sender)))
        {
            deleted += await Boxes[box].DeleteFromAsync(sender);
        }

        return deleted + await _mail.ReclaimInPiecesAsync(db => CarriedMail.DropFrom(db, sender));
    }

    internal void NoteMembersChanged() => MembersChanged?.Invoke();

    /// <summary>What is left to do from before this start, once every layer has named its kinds.</summary>
    internal async Task CatchUpAsync()
    {
        await _folder.DropUnsentAsync();
        await _consumers.RetryFailedAsync();
    }
}
