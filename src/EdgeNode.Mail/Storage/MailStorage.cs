using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail.Storage;

/// <summary>
/// Puts the classes of this folder together. Only the code that builds a <see cref="Mailbox"/> or a
/// <see cref="Courier"/> sees it; every other class is handed the few that it works with.
/// </summary>
internal sealed class MailStorage : IPart
{
    public required Identity Identity { get; init; }

    public required Store Store { get; init; }

    public required IAddressBook AddressBook { get; init; }

    public required Current<MailOptions> Options { get; init; }

    public required HealthBoard Health { get; init; }

    public required TimeProvider Time { get; init; }

    public required NodeFeatures Features { get; init; }

    public required MailMembers Members { get; init; }

    public required MailClock Clock { get; init; }

    public required Blockages Blockages { get; init; }

    public required Reclaimer Reclaimer { get; init; }

    public required Marks Marks { get; init; }

    public required FileFolder Files { get; init; }

    public required Boxes Boxes { get; init; }

    public required FailedMail Failed { get; init; }

    public required Consumers Consumers { get; init; }

    public required HeldMail Held { get; init; }

    public required Intake Intake { get; init; }

    public required Posting Posting { get; init; }

    public required Settlement Settlement { get; init; }

    public required Withdrawals Withdrawals { get; init; }

    public required Attachments Attachments { get; init; }

    public required Outbox Outbox { get; init; }

    public required Dispatch Dispatch { get; init; }

    public required CarriedMail Carried { get; init; }

    public required Sweeper Sweeper { get; init; }

    public required Eviction Eviction { get; init; }

    public required Upkeep Upkeep { get; init; }

    /// <summary>Reads what the last start left, and tidies the folder of attached files.</summary>
    /// <param name="store">With the tables of <see cref="MailTables.Prepare"/>.</param>
    /// <param name="options">The folder of attached files is taken from them once.</param>
    public static MailStorage Open(
        Identity identity,
        Store store,
        DataKey key,
        IAddressBook book,
        MailClock clock,
        Current<MailOptions> options,
        HealthBoard health,
        TimeProvider time,
        ILogger log)
    {
        var members = new MailMembers(identity.Id, book);
        var expiry = new Alarm(clock, time);
        var quota = new MailQuota(members, options);
        var blockages = new Blockages(health, expiry);
        var reclaimer = new Reclaimer(store, blockages);
        var marks = Marks.Open(identity, store);
        var files = FileFolder.Open(options.Value.AttachmentFolder, store, clock, expiry, blockages, health);
        var features = NodeFeatures.Lanes | NodeFeatures.Boxes;
        if (files.Exists)
        {
            features |= NodeFeatures.Attachments;
        }

        // What comes in.
        var inbox = InboxTable.Open(store, key, clock, members, files);
        var failed = FailedMail.Open(store, key, blockages, reclaimer, health);
        var incomingFiles = new IncomingFiles(files, members, expiry);
        var consumers = new Consumers(store, inbox, incomingFiles, failed, quota, blockages, members, clock, log);
        var held = new HeldMail(consumers, incomingFiles, key, quota, blockages, members, clock, expiry);
        Inbox InboxOf(string box) => new(box, store, inbox, files, reclaimer, quota, blockages, clock);

        // What goes out.
        var sent = new SentTable(clock);
        var outgoingFiles = new OutgoingFiles(files, members);
        var departures = new Departures();
        var posting = new Posting(store, key, members, quota, blockages, marks, clock, expiry, features);
        var drafts = new Drafts(posting, sent, quota, clock, identity);
        var settlement = new Settlement(sent, outgoingFiles, blockages, clock, expiry);
        var withdrawals = new Withdrawals(store, reclaimer, posting, sent, settlement, departures, clock);
        var attachments = new Attachments(store, files, posting, quota, clock, expiry);

        // What passes through, and what makes room.
        var carried = new CarriedMail(store, reclaimer, members, quota, blockages, marks, clock, expiry);
        var sweeper = new Sweeper(store, reclaimer, settlement, held, files, blockages, clock, expiry, log);
        var trimming = new Trimming(store, reclaimer, quota, inbox, files, failed, members, health);
        var eviction = new Eviction(store, reclaimer, members, withdrawals, carried, trimming, blockages, time, log);

        return new MailStorage
        {
            Identity = identity,
            Store = store,
            AddressBook = book,
            Options = options,
            Health = health,
            Time = time,
            Features = features,
            Members = members,
            Clock = clock,
            Blockages = blockages,
            Reclaimer = reclaimer,
            Marks = marks,
            Files = files,
            Boxes = new Boxes(store, inbox, members, InboxOf),
            Failed = failed,
            Consumers = consumers,
            Held = held,
            Intake = new Intake(store, consumers, held, incomingFiles, quota, blockages, marks, members, clock),
            Posting = posting,
            Settlement = settlement,
            Withdrawals = withdrawals,
            Attachments = attachments,
            Outbox = new Outbox(store, sent, posting, drafts, withdrawals, attachments, members),
            Dispatch = new Dispatch(store, key, clock, outgoingFiles, departures, withdrawals),
            Carried = carried,
            Sweeper = sweeper,
            Eviction = eviction,
            Upkeep = new Upkeep(files, consumers, sweeper, eviction),
        };
    }

    public void Attach()
    {
        Blockages.Freed += Held.Resume;
        Blockages.Noted += Eviction.Wake;
        Members.Changed += Eviction.Wake;
        Members.Changed += Held.Reconsider;
        Members.Changed += Boxes.WakeWorkers;
    }
}
