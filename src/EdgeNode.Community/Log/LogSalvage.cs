using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;

namespace EdgeNode.Community.Log;

/// <summary>
/// Makes all that is derived from the log agree with the events that a salvage left. Peers then send the rest.
/// </summary>
internal static class LogSalvage
{
    /// <param name="kept">The community that the node's secrets name.</param>
    public static void Mend(Db db, Home? kept)
    {
        RecountBuckets(db);
        Accounts.Recount(db);

        // Each view is built again when it registers.
        db.Execute("DELETE FROM log_views");

        // With no home in the store, the log would be taken for a former community's and cleared.
        if (kept is null || db.GetValue(Home.Name) is not null)
        {
            return;
        }

        if (EventTable.Membership(db).TrueForAll(entry => entry.Community == kept.Community))
        {
            db.SetValue(Home.Name, kept.Encode());
        }
    }

    /// <summary>
    /// A fingerprint that still counted a lost event would keep that event from ever being fetched again.
    /// </summary>
    private static void RecountBuckets(Db db)
    {
        db.Execute("DELETE FROM log_buckets");
        db.ForEach("SELECT lamport, key, length(body) FROM log_events", row =>
        {
            var bucket = row.GetInt64(0) >> EventTable.BucketBits;
            var sum = db.First("SELECT sum FROM log_buckets WHERE bucket = ?1", stored => stored.GetBlob(0), bucket);
            var next = EventTable.Key(row.GetBlob(1)) ^ (sum is null ? 0 : EventTable.Key(sum));
            db.Execute(
                """
                INSERT INTO log_buckets (bucket, count, sum, bytes) VALUES (?1, 1, ?2, ?3)
                ON CONFLICT DO UPDATE SET count = count + 1, sum = ?2, bytes = bytes + ?3
                """,
                bucket, EventTable.Bytes(next), row.GetInt64(2));
        });
    }
}
