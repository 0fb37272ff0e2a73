using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;

namespace EdgeNode.Community.Log;

/// <summary>
/// Brings a log that is over its limit back to it. Closed accounts give way first, and then the newest events of
/// whichever account is largest. The choice follows from the events and the roster alone, so nodes with the same limit
/// keep the same set.
/// </summary>
internal sealed class Eviction(Db db, Roster roster, NodeId self)
{
    /// <returns>The events that were deleted.</returns>
    public List<StoredEvent> Shrink(long maxBytes)
    {
        var excess = EventTable.Size(db).Bytes - maxBytes;
        if (excess <= 0)
        {
            return [];
        }

        var evicted = Choose(excess).FindAll(entry => !IsOwn(entry.Account));
        evicted.ForEach(entry => EventTable.Delete(db, entry));
        return evicted;
    }

    /// <summary>
    /// This node may hold the only copy of what it acknowledged, so it keeps that until the others have room.
    /// </summary>
    private bool IsOwn(Account account) =>
        account.Author == self && (account.Payer == self || !account.IsClosed(roster));

    private List<StoredEvent> Choose(long excess)
    {
        var tails = new List<Tail>();
        foreach (var (account, bytes) in Accounts.Read(db))
        {
            tails.Add(new Tail(db, account, bytes, account.IsClosed(roster)));
        }

        var chosen = new List<StoredEvent>();
        while (excess > 0 && tails.Max() is { } tail)
        {
            if (tail.TakeNewest() is not { } newest)
            {
                tails.Remove(tail);
                continue;
            }

            chosen.Add(newest);
            excess -= newest.Size;
        }

        // What fits the room that a large event left stays, as it would on a node that never had the large one.
        var evicted = new List<StoredEvent>();
        for (var i = chosen.Count - 1; i >= 0; i--)
        {
            if (excess + chosen[i].Size <= 0)
            {
                excess += chosen[i].Size;
            }
            else
            {
                evicted.Add(chosen[i]);
            }
        }

        return evicted;
    }

    /// <summary>One account's events from the newest back. The greatest is the next to give way.</summary>
    private sealed class Tail(Db db, Account account, long bytes, bool closed) : IComparable<Tail>
    {
        private Position _reached = Position.After(LogEvent.MaxLamport);

        private Account Account => account;

        private long Bytes { get; set; } = bytes;

        private bool Closed => closed;

        public StoredEvent? TakeNewest()
        {
            var newest = EventTable.NewestBefore(db, account, _reached);
            if (newest is not null)
            {
                _reached = newest.Position;
                Bytes -= newest.Size;
            }

            return newest;
        }

        public int CompareTo(Tail? other)
        {
            if (Closed != other!.Closed)
            {
                return Closed ? 1 : -1;
            }

            if (Bytes != other.Bytes)
            {
                return Bytes.CompareTo(other.Bytes);
            }

            var byAuthor = account.Author.CompareTo(other.Account.Author);
            return byAuthor != 0 ? byAuthor : account.Payer.CompareTo(other.Account.Payer);
        }
    }
}
