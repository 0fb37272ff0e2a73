using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Bus.Queued;

/// <summary>
/// The calls that this node has queued, with their replies. Each row keeps the limit of the principal that queued it,
/// since a reply tells as much as the call that it answers.
/// </summary>
internal sealed class QueuedCallTable
{
    public const int MostKept = 1000;

    private const int MostKeptBytes = 16 * 1024 * 1024;
    private const int PageRows = 32;
    private const string Visible =
        "SELECT run, number, node, capability, state, body FROM bus_queued WHERE most_effect <= ?1";

    /// <summary>A salvage recognises a table by this text, so not even its spacing may change.</summary>
    private const string Create =
        "CREATE TABLE bus_queued (\n    number INTEGER PRIMARY KEY, run INTEGER NOT NULL, node BLOB NOT NULL, "
        + "capability TEXT NOT NULL, state INTEGER NOT NULL, body BLOB);\n"
        + "CREATE INDEX bus_queued_state ON bus_queued (state);";

    /// <summary>Calls from before there were principals had all of the node's rights.</summary>
    private const string AddLimit = "ALTER TABLE bus_queued ADD COLUMN most_effect INTEGER NOT NULL DEFAULT 2";

    private readonly Store _store;
    private readonly DataKey _key;

    private QueuedCallTable(Store store, DataKey key)
    {
        _store = store;
        _key = key;
    }

    public static QueuedCallTable Open(Store store, DataKey key)
    {
        store.Migrate("bus_queued", Create, AddLimit);
        PlainBodies.Seal(store, key, "bus_queued", "bus_queued");
        return new QueuedCallTable(store, key);
    }

    public static void Add(Db db, MailId id, NodeId node, string capability, CapabilityEffect mostEffect) => db.Execute(
        "INSERT INTO bus_queued (number, run, node, capability, state, most_effect) VALUES (?1, ?2, ?3, ?4, ?5, ?6)",
        id.Number,
        id.Run,
        node,
        capability,
        (int)QueuedState.Queued,
        (int)mostEffect);

    /// <summary>The calls that are not over.</summary>
    public static (long ForNode, long InAll) CountWaiting(Db db, NodeId node) => db.First(
        "SELECT total(node = ?1), count(*) FROM bus_queued WHERE state < ?2",
        static row => (row.GetInt64(0), row.GetInt64(1)),
        node,
        (int)QueuedState.Expired);

    /// <returns>False when the node has no call that was delivered and is unanswered.</returns>
    public static bool DeleteOldestDelivered(Db db, NodeId node)
    {
        var deleted = db.Execute(
            "DELETE FROM bus_queued WHERE number = (SELECT min(number) FROM bus_queued WHERE state = ?2 AND node = ?1)",
            node,
            (int)QueuedState.Delivered);
        return deleted > 0;
    }

    /// <summary>It leaves a call that has its reply as it is.</summary>
    public static void SetState(Db db, MailId id, QueuedState state) => db.Execute(
        "UPDATE bus_queued SET state = ?3 WHERE number = ?1 AND run = ?2 AND body IS NULL",
        id.Number,
        id.Run,
        (int)state);

    /// <summary>Deletes the oldest of the calls that are over, down to the limits.</summary>
    public static void Prune(Db db) => db.Execute(
        """
        DELETE FROM bus_queued WHERE number IN (SELECT number FROM (
            SELECT number, count(*) OVER newer AS calls, total(length(body)) OVER newer AS bytes
            FROM bus_queued WHERE state >= ?3 WINDOW newer AS (ORDER BY number DESC)) WHERE calls > ?1 OR bytes > ?2)
        """,
        MostKept,
        MostKeptBytes,
        (int)QueuedState.Expired);

    /// <summary>Only the node that was called can answer, and only once.</summary>
    public void SetReply(Db db, MailId id, NodeId from, QueuedState state, ReadOnlySpan<byte> reply) => db.Execute(
        "UPDATE bus_queued SET state = ?4, body = ?5 WHERE number = ?1 AND run = ?2 AND node = ?3 AND body IS NULL",
        id.Number,
        id.Run,
        from,
        (int)state,
        _key.Seal(reply));

    /// <param name="reader">The limit of the principal that asks. It sees no call that was queued with more.</param>
    public QueuedCall? Find(CapabilityEffect reader, MailId id) => _store.Read(db =>
        db.First($"{Visible} AND number = ?2 AND run = ?3", ReadRow, (int)reader, id.Number, id.Run));

    /// <inheritdoc cref="Find"/>
    public List<QueuedCall> PageAfter(CapabilityEffect reader, long number) => _store.Read(db =>
        db.Query($"{Visible} AND number > ?2 ORDER BY number LIMIT ?3", ReadRow, (int)reader, number, PageRows));

    private QueuedCall ReadRow(SqliteDataReader row)
    {
        var id = new MailId(row.GetInt64(0), row.GetInt64(1));
        var reply = row.IsDBNull(5) ? null : StrictJson.ParseObject(_key.Open(row.GetBlob(5)));
        return new QueuedCall(id, row.GetNodeId(2), row.GetString(3), (QueuedState)row.GetInt32(4), reply);
    }
}
