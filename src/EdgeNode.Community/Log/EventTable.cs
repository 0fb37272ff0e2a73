using System.Buffers.Binary;
using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Community.Log;

/// <summary>How many events a range holds, and the XOR of their keys.</summary>
internal readonly record struct Fingerprint(long Count, UInt128 Sum)
{
    public static Fingerprint operator +(Fingerprint a, Fingerprint b) => new(a.Count + b.Count, a.Sum ^ b.Sum);
}

/// <summary>
/// The log in SQLite. Content events have a running fingerprint for each bucket of 256 Lamport values, so that
/// comparing two logs reads the buckets and not the events.
/// </summary>
internal static class EventTable
{
    public const int BucketBits = 8;

    private const string SelectStored =
        $"SELECT lamport, key, type, author, {Accounts.Payer}, subject, length(body) FROM log_events";

    public static void Migrate(Store store) => store.Migrate("log", """
        CREATE TABLE log_members (key BLOB PRIMARY KEY, lamport INTEGER NOT NULL, body BLOB NOT NULL);
        CREATE TABLE log_events (
            seq INTEGER PRIMARY KEY AUTOINCREMENT, lamport INTEGER NOT NULL, key BLOB NOT NULL, type TEXT NOT NULL,
            author BLOB NOT NULL, principal BLOB, subject TEXT, body BLOB NOT NULL);
        CREATE UNIQUE INDEX log_events_order ON log_events (lamport, key);
        CREATE INDEX log_events_subject ON log_events (subject) WHERE subject IS NOT NULL;
        CREATE TABLE log_buckets (
            bucket INTEGER PRIMARY KEY, count INTEGER NOT NULL, sum BLOB NOT NULL, bytes INTEGER NOT NULL);
        CREATE TABLE log_views (name TEXT PRIMARY KEY, version INTEGER NOT NULL) WITHOUT ROWID;
        CREATE TABLE log_marks (day INTEGER PRIMARY KEY, seq INTEGER NOT NULL);
        """, """
        ALTER TABLE log_events ADD COLUMN payer BLOB;
        CREATE TABLE log_accounts (
            author BLOB NOT NULL, payer BLOB NOT NULL, bytes INTEGER NOT NULL,
            PRIMARY KEY (author, payer)) WITHOUT ROWID;
        INSERT INTO log_accounts (author, payer, bytes)
            SELECT author, coalesce(principal, author), sum(length(body)) FROM log_events GROUP BY 1, 2;
        """, """
        CREATE TABLE log_former (
            community BLOB NOT NULL, key BLOB NOT NULL, lamport INTEGER NOT NULL, body BLOB NOT NULL,
            PRIMARY KEY (community, key));
        """);

    public static byte[] Bytes(UInt128 key)
    {
        var bytes = new byte[16];
        BinaryPrimitives.WriteUInt128BigEndian(bytes, key);
        return bytes;
    }

    public static UInt128 Key(ReadOnlySpan<byte> bytes) => BinaryPrimitives.ReadUInt128BigEndian(bytes);

    public static List<LogEvent> Membership(Db db, long after = -1) =>
        db.Query("SELECT body FROM log_members WHERE lamport > ?1", row => LogEvent.Read(row.GetBlob(0)), after);

    public static void AddMembership(Db db, LogEvent entry) => db.Execute(
        "INSERT OR IGNORE INTO log_members (key, lamport, body) VALUES (?1, ?2, ?3)",
        Bytes(entry.Key), entry.Lamport, entry.Packed);

    /// <returns>Those that were not there yet.</returns>
    public static List<LogEvent> AddContent(
        Db db, IEnumerable<LogEvent> events, Ledger ledger, Func<LogEvent, string?> subjectOf)
    {
        var added = new List<LogEvent>();
        foreach (var entry in events)
        {
            if (Insert(db, entry, Account.Of(entry, ledger).Payer, subjectOf(entry)))
            {
                added.Add(entry);
            }
        }

        foreach (var bucket in added.GroupBy(entry => entry.Lamport >> BucketBits))
        {
            var print = default(Fingerprint);
            foreach (var entry in bucket)
            {
                print += new Fingerprint(1, entry.Key);
            }

            AddToBucket(db, bucket.Key, print, bucket.Sum(entry => entry.Packed.Length));
        }

        foreach (var account in added.GroupBy(entry => Account.Of(entry, ledger)))
        {
            Accounts.Charge(db, account.Key, account.Sum(entry => entry.Packed.Length));
        }

        return added;
    }

    public static byte[]? Find(Db db, Position at) => db.First(
        "SELECT body FROM log_events WHERE lamport = ?1 AND key = ?2",
        row => row.GetBlob(0), at.Lamport, Bytes(at.Key));

    public static void Delete(Db db, StoredEvent entry)
    {
        var at = entry.Position;
        db.Execute("DELETE FROM log_events WHERE lamport = ?1 AND key = ?2", at.Lamport, Bytes(at.Key));
        AddToBucket(db, at.Lamport >> BucketBits, new Fingerprint(-1, at.Key), -entry.Size);
        Accounts.Charge(db, entry.Account, -entry.Size);
    }

    public static StoredEvent? NewestBefore(Db db, Account account, Position before) => db.First(
        $"""
        {SelectStored} WHERE (lamport, key) < (?1, ?2) AND author = ?3 AND {Accounts.Payer} = ?4
        ORDER BY lamport DESC, key DESC LIMIT 1
        """,
        ReadStored, before.Lamport, Bytes(before.Key), account.Author, account.Payer);

    /// <summary>The content up to a Lamport value, in order and a page at a time.</summary>
    public static IEnumerable<StoredEvent> List(Db db, long through)
    {
        List<StoredEvent> After(Position at) => db.Query(
            $"{SelectStored} WHERE (lamport, key) > (?1, ?2) AND lamport <= ?3 ORDER BY lamport, key LIMIT 256",
            ReadStored, at.Lamport, Bytes(at.Key), through);

        for (var page = After(Position.After(-1)); page.Count > 0; page = After(page[^1].Position))
        {
            foreach (var entry in page)
            {
                yield return entry;
            }
        }
    }

    /// <summary>Drops the content up to and including the horizon.</summary>
    public static void Prune(Db db, long horizon)
    {
        var bucket = horizon >> BucketBits;
        db.Execute("DELETE FROM log_events WHERE lamport <= ?1", horizon);
        db.Execute("DELETE FROM log_buckets WHERE bucket <= ?1", bucket);
        Accounts.Recount(db);
        var print = default(Fingerprint);
        var bytes = 0L;
        db.ForEach(
            "SELECT key, length(body) FROM log_events WHERE lamport < ?1",
            row =>
            {
                print += new Fingerprint(1, Key(row.GetBlob(0)));
                bytes += row.GetInt64(1);
            },
            (bucket + 1) << BucketBits);
        if (print.Count > 0)
        {
            SetBucket(db, bucket, print, bytes);
        }
    }

    public static void Clear(Db db) => db.ExecuteScript("""
        DELETE FROM log_members;
        DELETE FROM log_events;
        DELETE FROM log_buckets;
        DELETE FROM log_marks;
        DELETE FROM log_accounts;
        """);

    public static long Head(Db db) => db.Number("SELECT max(lamport) FROM log_events") ?? 0;

    public static (long Count, long Bytes) Size(Db db) => db.First(
        "SELECT total(count), total(bytes) FROM log_buckets",
        row => ((long)row.GetDouble(0), (long)row.GetDouble(1)));

    /// <summary>Visits content events in order, with a few in memory at a time, so the visitor may write.</summary>
    /// <param name="typeStart">Only those whose type starts so.</param>
    public static IEnumerable<LogEvent> Scan(Db db, long after = -1, string typeStart = "")
    {
        var at = Position.After(after);
        while (true)
        {
            var page = db.Query(
                """
                SELECT body FROM log_events WHERE (lamport, key) > (?1, ?2) AND substr(type, 1, length(?3)) = ?3
                ORDER BY lamport, key LIMIT 32
                """,
                row => LogEvent.Read(row.GetBlob(0)), at.Lamport, Bytes(at.Key), typeStart);
            if (page is not [.., var last])
            {
                yield break;
            }

            at = new Position(last.Lamport, last.Key);
            foreach (var entry in page)
            {
                yield return entry;
            }
        }
    }

    /// <summary>The keys of the newest events that a node wrote or asked for, below a Lamport value.</summary>
    public static List<UInt128> KeysOf(Db db, NodeId node, long below, int limit) => db.Query(
        "SELECT key FROM log_events WHERE (author = ?1 OR principal = ?1) AND lamport < ?2 ORDER BY lamport DESC LIMIT "
        + "?3",
        row => Key(row.GetBlob(0)), node, below, limit);

    private static bool Insert(Db db, LogEvent entry, NodeId payer, string? subject) => db.Execute(
        """
        INSERT OR IGNORE INTO log_events (lamport, key, type, author, principal, subject, body, payer)
        VALUES (?1, ?2, ?3, ?4, nullif(?5, ?4), ?6, ?7, nullif(?8, ?5))
        """,
        entry.Lamport, Bytes(entry.Key), entry.Type, entry.Author, entry.Principal, subject, entry.Packed, payer) > 0;

    private static StoredEvent ReadStored(SqliteDataReader row) => new(
        new Position(row.GetInt64(0), Key(row.GetBlob(1))),
        row.GetString(2),
        new Account(row.GetNodeId(3), row.GetNodeId(4)),
        row.GetStringOrNull(5),
        row.GetInt32(6));

    private static void AddToBucket(Db db, long bucket, Fingerprint more, long moreBytes)
    {
        var (print, bytes) = db.First(
            "SELECT count, sum, bytes FROM log_buckets WHERE bucket = ?1",
            row => (new Fingerprint(row.GetInt64(0), Key(row.GetBlob(1))), row.GetInt64(2)),
            bucket);
        SetBucket(db, bucket, print + more, bytes + moreBytes);
    }

    private static void SetBucket(Db db, long bucket, Fingerprint print, long bytes) => db.Execute(
        "INSERT OR REPLACE INTO log_buckets (bucket, count, sum, bytes) VALUES (?1, ?2, ?3, ?4)",
        bucket, print.Count, Bytes(print.Sum), bytes);
}

/// <summary>A place in the order in which events are stored and compared.</summary>
internal readonly record struct Position(long Lamport, UInt128 Key)
{
    /// <summary>The place after every event with this Lamport value.</summary>
    public static Position After(long lamport) => new(lamport, UInt128.MaxValue);

    public bool IsBefore(Position other) => Lamport != other.Lamport ? Lamport < other.Lamport : Key < other.Key;
}
