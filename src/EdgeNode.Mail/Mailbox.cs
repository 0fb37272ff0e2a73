using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail;

/// <summary>All the mail on a node's disk. It knows no network: a courier moves the mail, and runs its timers.</summary>
public sealed class Mailbox
{
    private readonly Consumers _consumers;

    public Mailbox(
        Identity identity, Store store, DataKey key, IAddressBook members, MeshClock dates, Boot boot, MailOptions options, HealthBoard health, TimeProvider time, ILogger<Mailbox> log)
    {
        MailTables.Prepare(store, key);
        (Identity, Members, Options, Store, Time, Log) = (identity, members, options, store, time, log);
        Clock = new MailClock(store, boot, dates);
        Quota = new MailQuota(options, health);

        var mail = new MailContext(store, key, Clock, Quota, new Alarm(Clock, time));
        Inbox = new Inbox(mail, dates);
        Outbox = new Outbox(mail, Address);
        _consumers = new Consumers(Inbox, log);

        var held = new HeldMail(mail, _consumers);
        Intake = new Intake(identity.Id, mail, _consumers, held);
        Dispatch = new Dispatch(mail);
        Settlement = new Settlement(mail, Outbox);
        Carried = new CarriedMail(mail);
        Sweeper = new Sweeper(mail, Settlement, held, log);
        Cipher = new EnvelopeCipher(identity);
    }

    public Inbox Inbox { get; }

    public Outbox Outbox { get; }

    public MailClock Clock { get; }

    /// <summary>The bytes that count against the quota: this node's own mail, and what it carries for others.</summary>
    public (long Own, long Carried) Usage => Store.Read(MailQuota.Usage);

    internal Identity Identity { get; }

    internal IAddressBook Members { get; }

    internal MailOptions Options { get; }

    internal Store Store { get; }

    internal TimeProvider Time { get; }

    internal ILogger Log { get; }

    internal MailQuota Quota { get; }

    internal Intake Intake { get; }

    internal Dispatch Dispatch { get; }

    internal Settlement Settlement { get; }

    internal CarriedMail Carried { get; }

    internal Sweeper Sweeper { get; }

    internal EnvelopeCipher Cipher { get; }

    /// <summary>
    /// Names the layer that takes a kind of letter; call it before the node starts. The handler runs inside the write that records
    /// the delivery, so what it stores happens exactly once. It may call <see cref="Outbox.Enqueue"/>, and starts anything else
    /// from <see cref="Db.AfterCommit"/>. If it throws <c>capacity_exceeded</c> the letter comes again later; any other failure drops it.
    /// </summary>
    public void Handle(MailKind kind, Action<Db, Letter> handler) => _consumers.Add(kind, handler);

    private long? Address(NodeId to) => to == Identity.Id ? Store.Epoch
        : Members.IsMember(to) ? Members.EpochOf(to)
        : throw EdgeNodeException.Unauthorized($"{to.Short} is not a member of this node's community. Pair with it or invite it first.");
}
