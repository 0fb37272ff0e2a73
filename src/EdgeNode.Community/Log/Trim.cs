using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;

namespace EdgeNode.Community.Log;

/// <summary>
/// Finds how far an anchor should move the horizon to make room, and which events it must copy so that nothing live is
/// hidden.
/// </summary>
/// <param name="isPresent">
/// Whether an author would hear of the horizon now, and so issue its live events again by itself.
/// </param>
internal sealed class Trim(
    Db db,
    Views views,
    Roster roster,
    Dictionary<Account, long> balances,
    long maxBytes,
    NodeId self,
    Func<NodeId, bool> isPresent)
{
    /// <summary>The copies of one horizon are in memory together.</summary>
    private const int MaxCopiedBytes = 4 * 1024 * 1024;

    private readonly FairShare _share = Allowance.ShareOf(maxBytes, roster);

    /// <summary>Below what one member may take, so that room is made before a lone writer is refused.</summary>
    public bool IsCrowded => EventTable.Size(db).Bytes > maxBytes / 8 * 5;

    /// <summary>Former members hold enough to be worth a horizon.</summary>
    public bool HasRemains => ClosedBytes > maxBytes / 16;

    private long ClosedBytes
    {
        get
        {
            var closed = 0L;
            foreach (var (account, bytes) in balances)
            {
                closed += account.IsClosed(roster) ? bytes : 0;
            }

            return closed;
        }
    }

    public static Trim Read(
        Db db, Views views, Roster roster, long maxBytes, NodeId self, Func<NodeId, bool> isPresent) =>
        new(db, views, roster, Accounts.Read(db), maxBytes, self, isPresent);

    /// <summary>Live events come back above any horizon, so only the others count as room gained.</summary>
    /// <returns>-1 when no horizon would gain enough.</returns>
    public long FindHorizon()
    {
        var wanted = IsCrowded ? EventTable.Size(db).Bytes - (maxBytes / 8 * 3) : 0;
        var remains = HasRemains ? ClosedBytes : 0;
        var gained = 0L;
        var horizon = -1L;
        foreach (var entry in EventTable.List(db, LogEvent.MaxLamport).TakeWhile(_ => gained < wanted || remains > 0))
        {
            remains -= entry.Account.IsClosed(roster) ? entry.Size : 0;
            if (!IsLive(entry))
            {
                gained += entry.Size;
                horizon = entry.Position.Lamport;
            }
        }

        return gained >= _share.Guarantee / 2 ? horizon : -1;
    }

    /// <summary>
    /// The data of the copies to write with a horizon. Where not all fit, the payers take turns, each with its urgent
    /// subjects first.
    /// </summary>
    public List<JsonObject> CopiesFor(long horizon)
    {
        var subjects = FindThreatened(horizon);
        var taken = new Dictionary<NodeId, long>();
        foreach (var subject in subjects.OrderBy(subject => subject.Urgent ? 0 : 1))
        {
            subject.Turn = taken.GetValueOrDefault(subject.Account.Payer) + subject.Bytes;
            taken[subject.Account.Payer] = subject.Turn;
        }

        var copies = new List<JsonObject>();
        var room = (long)MaxCopiedBytes;
        foreach (var subject in subjects.OrderBy(subject => subject.Turn))
        {
            // An author may go off before it has issued anything again, so a little is copied even for one that is
            // here.
            var leftToAuthor = subject.WillBeIssuedAgain
                && (subject.Account.Author == self || subject.Turn > _share.Guarantee);
            if (leftToAuthor || subject.Bytes > room)
            {
                continue;
            }

            room -= subject.Bytes;
            var originals = subject.Events.Select(OriginalOf).OfType<LogEvent>().DistinctBy(entry => entry.Key);
            copies.AddRange(originals.Select(KeptCopy.Describe).OfType<JsonObject>());
        }

        return copies;
    }

    private List<Threatened> FindThreatened(long horizon)
    {
        var subjects = new OrderedDictionary<string, Threatened>();
        var listed = new Dictionary<string, long>();
        foreach (var entry in EventTable.List(db, horizon).Where(entry => NeedsCopy(entry, horizon)))
        {
            if (OriginalOf(entry) is not { } original)
            {
                continue;
            }

            // Anyone can write on any subject, so each account's part of it stands alone.
            var account = $"{entry.Account.Author} {entry.Account.Payer}";
            var name = $"{account} {entry.Subject}";
            var subject = subjects.GetValueOrDefault(name) ?? new Threatened(entry.Account, views.IsUrgent(original));

            // No more is listed of a flood than could be copied.
            var queue = $"{account} {subject.Urgent}";
            var ahead = subject.Bytes > 0 ? subject.Bytes : listed.GetValueOrDefault(queue);
            if (ahead > MaxCopiedBytes)
            {
                continue;
            }

            var bytes = entry.Size + KeptCopy.Overhead;
            listed[queue] = listed.GetValueOrDefault(queue) + bytes;
            subjects[name] = subject;
            subject.Events.Add(entry);
            subject.Bytes += bytes;
            subject.WillBeIssuedAgain &= WillBeIssuedAgain(entry, original);
        }

        return [.. subjects.Values];
    }

    private bool NeedsCopy(StoredEvent entry, long horizon)
    {
        if (entry.Subject is null)
        {
            return false;
        }

        if (IsLive(entry))
        {
            return true;
        }

        // An ending must not fall while a copy of what it ended stays.
        return !views.IsLive(db, entry.Subject, entry.Position.Lamport) && HasCopyAbove(entry.Subject, horizon);
    }

    private bool WillBeIssuedAgain(StoredEvent entry, LogEvent original)
    {
        var authorIsHere = entry.Account.Author == self || isPresent(entry.Account.Author);
        return authorIsHere && views.Of(entry.Type)?.StillNeeded(db, original) == true;
    }

    private bool IsLive(StoredEvent entry)
    {
        if (entry.Subject is null || entry.Account.IsClosed(roster))
        {
            return false;
        }

        if (entry.Type != EventTypes.Kept)
        {
            return views.IsLive(db, entry.Subject, entry.Position.Lamport);
        }

        return OriginalOf(entry) is { } original
            && views.IsLive(db, entry.Subject, original.Lamport)
            && !WasIssuedAgain(entry.Subject, original);
    }

    private LogEvent? OriginalOf(StoredEvent entry) =>
        EventTable.Find(db, entry.Position) is { } packed ? KeptCopy.Counting(LogEvent.Read(packed), roster) : null;

    private bool HasCopyAbove(string subject, long horizon) => db.Number(
        "SELECT 1 FROM log_events WHERE subject = ?1 AND type = ?2 AND +lamport > ?3",
        subject, EventTypes.Kept, horizon) is not null;

    private bool WasIssuedAgain(string subject, LogEvent original)
    {
        var byAuthor = db.Query(
            "SELECT body FROM log_events WHERE subject = ?1 AND author = ?2",
            row => LogEvent.Read(row.GetBlob(0)), subject, original.Author);
        return byAuthor.Exists(entry => entry.Id == original.Id && entry.Lamport > original.Lamport);
    }

    /// <summary>One account's events on one subject that would fall, which are copied together or not at all.</summary>
    private sealed record Threatened(Account Account, bool Urgent)
    {
        public List<StoredEvent> Events { get; } = [];

        public long Bytes { get; set; }

        public bool WillBeIssuedAgain { get; set; } = true;

        /// <summary>What its payer has had copied once this is.</summary>
        public long Turn { get; set; }
    }
}
