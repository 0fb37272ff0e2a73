using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;

namespace EdgeNode.Bridges.MeshTransport;

/// <summary>A request that was accepted and has not been answered.</summary>
/// <param name="Started">It was begun before, or may have been before the store was restored, so it must not run again.</param>
public sealed record ReceivedTask(string Sender, string MessageId, DateTimeOffset ExpiresAt, JsonObject Payload, bool Started);

/// <param name="State"><c>queued</c>, <c>delivered</c>, <c>answered</c> or <c>expired</c>.</param>
public sealed record SentTask(string MessageId, string Recipient, string Type, string State, JsonObject? Result);

/// <summary>The mailbox for nodes that are not members: what waits to be posted to them, and which of their envelopes were seen.</summary>
public sealed partial class TaskStore
{
    private const int MaxQueued = 256;
    private const int MaxRemembered = 10_000;
    private const int KeepSettledSeconds = 24 * 3600;

    private const string Schema = """
        CREATE TABLE transport_in (
            sender TEXT NOT NULL, id TEXT NOT NULL, expires INTEGER NOT NULL, payload BLOB, started INTEGER NOT NULL, epoch INTEGER NOT NULL,
            UNIQUE (sender, id));
        CREATE TABLE transport_out (
            id TEXT NOT NULL UNIQUE, recipient TEXT NOT NULL, type TEXT NOT NULL, expires INTEGER NOT NULL, envelope BLOB, result BLOB);
        """;

    private readonly DataKey _dataKey;
    private readonly Store _store;

    private TaskStore(DataKey dataKey, Store store)
    {
        _dataKey = dataKey;
        _store = store;
    }

    public static TaskStore Open(Store store, DataKey dataKey)
    {
        Migrate(store);
        return new TaskStore(dataKey, store);
    }

    /// <summary>Keeps a request for running, or files a result with its request. A repeat changes nothing.</summary>
    /// <returns>False for a repeat.</returns>
    public Task<bool> ReceiveAsync(string sender, TaskEnvelope envelope, DateTimeOffset now) => _store.WriteAsync(db =>
    {
        if (db.Number("SELECT 1 FROM transport_in WHERE sender = ?1 AND id = ?2", sender, envelope.MessageId) is not null)
        {
            return false;
        }

        db.Execute("DELETE FROM transport_in WHERE expires < ?1", now.ToUnixTimeSeconds());
        if (db.Number("SELECT count(*) >= ?2 OR count(payload) >= ?3 FROM transport_in WHERE sender = ?1", sender, MaxRemembered, MaxQueued) == 1)
        {
            throw EdgeNodeException.OverCapacity($"A node may have {MaxQueued} tasks waiting and {MaxRemembered} unexpired here. Try again later.");
        }

        var payload = _dataKey.Seal(envelope.Payload.ToUtf8());
        var isRequest = envelope.Type == TaskEnvelope.Request;
        db.Execute(
            "INSERT INTO transport_in (sender, id, expires, payload, started, epoch) VALUES (?1, ?2, ?3, ?4, 0, ?5)",
            sender, envelope.MessageId, envelope.ExpiresAt.ToUnixTimeSeconds(), isRequest ? payload : null, _store.Epoch);
        if (!isRequest)
        {
            // Our requests carry their message id as their trace id too, so either echo finds them.
            var answers = envelope.Payload["request_message_id"].AsText() ?? envelope.Payload["trace_id"].AsText();
            db.Execute("UPDATE transport_out SET result = ?3, envelope = NULL WHERE id = ?1 AND recipient = ?2 AND result IS NULL", answers, sender, payload);
        }

        return true;
    });

    public ReceivedTask? NextReceived() => _store.Read(db => db.First(
        "SELECT sender, id, expires, payload, started OR epoch != ?1 FROM transport_in WHERE payload IS NOT NULL ORDER BY rowid LIMIT 1",
        row => new ReceivedTask(
            Sender: row.GetString(0),
            MessageId: row.GetString(1),
            ExpiresAt: DateTimeOffset.FromUnixTimeSeconds(row.GetInt64(2)),
            Payload: Unseal(row.GetBlob(3)),
            Started: row.GetBoolean(4)),
        _store.Epoch));

    public Task StartAsync(ReceivedTask task) =>
        _store.WriteAsync(db => db.Execute("UPDATE transport_in SET started = 1 WHERE sender = ?1 AND id = ?2", task.Sender, task.MessageId));

    /// <summary>Forgets a request's content and queues its answer, in one step.</summary>
    public Task FinishAsync(ReceivedTask task, TaskEnvelope? answer, JsonObject? sealedAnswer) => _store.WriteAsync(db =>
    {
        db.Execute("UPDATE transport_in SET payload = NULL WHERE sender = ?1 AND id = ?2", task.Sender, task.MessageId);
        if (answer is not null)
        {
            Insert(db, task.Sender, answer, sealedAnswer);
        }
    });

    public Task QueueAsync(string recipient, TaskEnvelope envelope, JsonObject sealedEnvelope) => _store.WriteAsync(db =>
    {
        if (IsFull(db, recipient, envelope.CreatedAt))
        {
            throw EdgeNodeException.OverCapacity($"{MaxQueued} envelopes already wait for {recipient}. Check that it is reachable.");
        }

        Insert(db, recipient, envelope, sealedEnvelope);
    });

    /// <summary>Whether an answer to this node would have nowhere to wait.</summary>
    public bool IsFull(string recipient, DateTimeOffset now) => _store.Read(db => IsFull(db, recipient, now));

    public List<string> Undelivered(string recipient, DateTimeOffset now) => _store.Read(db => db.Query(
        "SELECT id FROM transport_out WHERE recipient = ?1 AND envelope IS NOT NULL AND expires >= ?2 ORDER BY rowid",
        row => row.GetString(0),
        recipient,
        now.ToUnixTimeSeconds()));

    public byte[]? EnvelopeOf(string id) =>
        _store.Read(db => db.First("SELECT envelope FROM transport_out WHERE id = ?1 AND envelope IS NOT NULL", row => row.GetBlob(0), id));

    public Task DeliveredAsync(string id) => _store.WriteAsync(db => db.Execute("UPDATE transport_out SET envelope = NULL WHERE id = ?1", id));

    /// <summary>The newest, oldest first.</summary>
    public List<SentTask> Sent(DateTimeOffset now) => _store.Read(db => db.Query(
        """
        SELECT id, recipient, type, result,
            CASE WHEN result IS NOT NULL THEN 'answered' WHEN envelope IS NULL THEN 'delivered' WHEN expires < ?1 THEN 'expired' ELSE 'queued' END
        FROM transport_out WHERE rowid > (SELECT max(rowid) - ?2 FROM transport_out) ORDER BY rowid
        """,
        row => new SentTask(
            MessageId: row.GetString(0),
            Recipient: row.GetString(1),
            Type: row.GetString(2),
            State: row.GetString(4),
            Result: row.IsDBNull(3) ? null : Unseal(row.GetBlob(3))),
        now.ToUnixTimeSeconds(),
        MaxQueued));

    private static void Migrate(Store store) => store.Migrate("transport_tasks", Schema);

    private static bool IsFull(Db db, string recipient, DateTimeOffset now) =>
        db.Number("SELECT count(envelope) FROM transport_out WHERE recipient = ?1 AND expires >= ?2", recipient, now.ToUnixTimeSeconds()) >= MaxQueued;

    private static void Insert(Db db, string recipient, TaskEnvelope envelope, JsonObject? sealedEnvelope)
    {
        db.Execute(
            "INSERT INTO transport_out (id, recipient, type, expires, envelope) VALUES (?1, ?2, ?3, ?4, ?5)",
            envelope.MessageId, recipient, envelope.Type, envelope.ExpiresAt.ToUnixTimeSeconds(), sealedEnvelope.ToUtf8());
        db.Execute(
            "DELETE FROM transport_out WHERE expires < ?1 OR (envelope IS NULL AND rowid <= last_insert_rowid() - ?2)",
            envelope.CreatedAt.ToUnixTimeSeconds() - KeepSettledSeconds, 4 * MaxQueued);
    }

    private JsonObject Unseal(byte[] stored) => StrictJson.ParseObject(_dataKey.Open(stored));
}
