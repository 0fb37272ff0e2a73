using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;

namespace EdgeNode.Community.Sync;

/// <summary>One of the two sets that nodes reconcile, ordered by <see cref="Position"/>.</summary>
internal abstract class EventSet(Store store)
{
    public const int FanBits = 4;
    public const int Fan = 1 << FanBits;

    /// <summary>Its number on the wire.</summary>
    public abstract int Number { get; }

    public abstract Fingerprint Whole { get; }

    protected Store Store => store;

    /// <summary>
    /// The fingerprints of the 16 equal parts of the 2^<paramref name="bits"/> Lamport values that begin at
    /// <paramref name="start"/>.
    /// </summary>
    public Fingerprint[] Split(long start, int bits)
    {
        var parts = new Fingerprint[Fan];
        Visit(start, bits, (lamport, print) => parts[(lamport - start) >> (bits - FanBits)] += print);
        return parts;
    }

    public abstract List<Position> Keys(Position after, long through, int limit);

    /// <summary>The events at the first so many positions that fit, and how many positions that was.</summary>
    public (int Served, List<byte[]> Events) Get(IReadOnlyList<Position> wanted, int maxBytes) => store.Read(db =>
    {
        var served = 0;
        var events = new List<byte[]>();
        for (var bytes = 0; served < wanted.Count && bytes < maxBytes; served++)
        {
            if (Find(db, wanted[served]) is { } packed)
            {
                events.Add(packed);
                bytes += packed.Length;
            }
        }

        return (served, events);
    });

    protected abstract void Visit(long start, int bits, Action<long, Fingerprint> add);

    protected abstract byte[]? Find(Db db, Position at);
}

internal sealed class MembershipSet(Store store, Membership membership) : EventSet(store)
{
    public override int Number => 0;

    public override Fingerprint Whole => membership.Ledger.Fingerprint;

    public override List<Position> Keys(Position after, long through, int limit) =>
    [
        .. membership.Ledger.Acts
            .Select(act => new Position(act.Lamport, act.Key))
            .Where(at => after.IsBefore(at) && at.Lamport <= through)
            .OrderBy(at => at.Lamport)
            .ThenBy(at => at.Key)
            .Take(limit),
    ];

    protected override void Visit(long start, int bits, Action<long, Fingerprint> add)
    {
        foreach (var act in membership.Ledger.Acts.Where(act => act.Lamport >> bits == start >> bits))
        {
            add(act.Lamport, new Fingerprint(1, act.Key));
        }
    }

    protected override byte[]? Find(Db db, Position at) =>
        db.First("SELECT body FROM log_members WHERE key = ?1", row => row.GetBlob(0), EventTable.Bytes(at.Key));
}

internal sealed class ContentSet(Store store) : EventSet(store)
{
    public override int Number => 1;

    public override Fingerprint Whole => Split(0, SyncWire.MaxBits).Aggregate((a, b) => a + b);

    public override List<Position> Keys(Position after, long through, int limit) => Store.Read(db => db.Query(
        """
        SELECT lamport, key FROM log_events WHERE (lamport, key) > (?1, ?2) AND lamport <= ?3
        ORDER BY lamport, key LIMIT ?4
        """,
        row => new Position(row.GetInt64(0), EventTable.Key(row.GetBlob(1))),
        after.Lamport, EventTable.Bytes(after.Key), through, limit));

    protected override void Visit(long start, int bits, Action<long, Fingerprint> add) => Store.Read(db =>
    {
        var partsAreWholeBuckets = bits - FanBits >= EventTable.BucketBits;
        var shift = partsAreWholeBuckets ? EventTable.BucketBits : 0;
        var query = partsAreWholeBuckets
            ? "SELECT bucket, count, sum FROM log_buckets WHERE bucket >= ?1 AND bucket < ?2"
            : "SELECT lamport, 1, key FROM log_events WHERE lamport >= ?1 AND lamport < ?2";
        db.ForEach(
            query,
            row => add(row.GetInt64(0) << shift, new Fingerprint(row.GetInt64(1), EventTable.Key(row.GetBlob(2)))),
            start >> shift,
            (start + (1L << bits)) >> shift);
        return true;
    });

    protected override byte[]? Find(Db db, Position at) => EventTable.Find(db, at);
}
