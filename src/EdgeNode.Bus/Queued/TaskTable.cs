using EdgeNode.Bus.Links;
using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Mail;
using EdgeNode.Mail.Time;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Bus.Queued;

/// <summary>The numbers are stored, in the column <c>started</c>, and never change.</summary>
internal enum TaskState
{
    Waiting = 0,

    /// <summary>It was marked as started, so it must never be started again.</summary>
    Started = 1,

    /// <summary>It was dealt with while its sender was no member. Its row holds the answer.</summary>
    Answered = 2,
}

/// <param name="Epoch">The epoch of this node's store that the caller addressed.</param>
/// <param name="Message">The call, or the answer to one that is <see cref="TaskState.Answered"/>.</param>
internal sealed record StoredTask(
    long Position, NodeId From, MailId Id, MailAge Age, long Epoch, TaskState State, byte[] Message);

/// <summary>
/// The queued calls that have arrived and are not answered yet. A row comes and goes in the same write as its letter
/// and its result. The answer to a sender that is no member stays in its row, and goes out if the sender returns, as
/// when the root key undoes a revocation.
/// </summary>
public sealed partial class TaskTable : IPart
{
    private const int MostPerSender = 1024;
    private const int MostBytesPerSender = 4 * 1024 * 1024;

    /// <summary>The rows of sender ?1 that can be acted on: those whose state is at most ?2.</summary>
    private const string Due = "FROM bus_tasks WHERE sender = ?1 AND started <= ?2";

    /// <summary>A salvage recognises a table by this text, so not even its spacing may change.</summary>
    private const string Create =
        "CREATE TABLE bus_tasks (\n    position INTEGER PRIMARY KEY AUTOINCREMENT, sender BLOB NOT NULL, "
        + "id TEXT NOT NULL, age BLOB NOT NULL, epoch INTEGER NOT NULL,\n"
        + "    started INTEGER NOT NULL, body BLOB NOT NULL);\n"
        + "CREATE INDEX bus_tasks_order ON bus_tasks (sender, position);";

    private static readonly TimeSpan ResultLife = TimeSpan.FromDays(7);

    private readonly Store _store;
    private readonly DataKey _key;
    private readonly Mailbox _mailbox;
    private readonly Outbox _outbox;
    private readonly IAddressBook _members;

    /// <summary>The senders that were refused a call for want of room. Only the store's thread uses it.</summary>
    private readonly HashSet<NodeId> _refused = [];

    private TaskTable(Store store, DataKey key, Mailbox mailbox, Outbox outbox, IAddressBook members)
    {
        _store = store;
        _key = key;
        _mailbox = mailbox;
        _outbox = outbox;
        _members = members;
    }

    /// <summary>There may be more to do. Handlers must be quick.</summary>
    internal event Action? Arrived;

    internal long Epoch => _store.Epoch;

    public void Attach()
    {
        _mailbox.Handle(MailKind.TaskRequest, Add);
        _mailbox.MembersChanged += NoteArrived;
    }

    internal static TaskTable Open(Store store, DataKey key, Mailbox mailbox, Outbox outbox, IAddressBook members)
    {
        Migrate(store, key);
        return new TaskTable(store, key, mailbox, outbox, members);
    }

    /// <summary>Those for whom <see cref="Next"/> has something.</summary>
    internal List<NodeId> Senders() => _store.Read(db =>
    {
        var senders = db.Query("SELECT DISTINCT sender FROM bus_tasks", row => row.GetNodeId(0));
        return senders.FindAll(sender => db.Number($"SELECT 1 {Due} LIMIT 1", sender, LastDue(sender)) is not null);
    });

    internal bool IsBarred(NodeId sender) => _mailbox.IsBarred(sender);

    internal StoredTask? Next(NodeId sender) => _store.Read(db => db.First(
        $"SELECT position, id, age, epoch, started, body {Due} ORDER BY position LIMIT 1",
        row => ReadRow(row, sender),
        sender,
        LastDue(sender)));

    internal Task MarkAsync(StoredTask task, TaskState state) => _store.WriteAsync(db =>
        db.Execute("UPDATE bus_tasks SET started = ?2 WHERE position = ?1", task.Position, (int)state));

    /// <exception cref="EdgeNodeException">The mailbox or the disk is full. Nothing has changed.</exception>
    internal Task AnswerAsync(StoredTask task, CallMessage reply) => _store.WriteAsync(db =>
    {
        var answer = (reply with { Name = task.Id.ToString() }).Encode();
        try
        {
            _outbox.Enqueue(db, task.From, MailKind.TaskResult, answer, ResultLife);
            db.Execute("DELETE FROM bus_tasks WHERE position = ?1", task.Position);
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.Unauthorized)
        {
            KeepAnswer(db, task, answer);
        }

        // Asking for more after every call would have a whole batch sent again for each one.
        if (_refused.Contains(task.From) && !IsOver(db, task.From, MostPerSender / 2, MostBytesPerSender / 2))
        {
            _refused.Remove(task.From);
            db.AfterCommit(_mailbox.NoteRoomMade);
        }
    });

    private static void Migrate(Store store, DataKey key)
    {
        store.Migrate("bus_tasks", Create);
        PlainBodies.Seal(store, key, "bus_tasks", "bus_tasks");
    }

    private static bool IsOver(Db db, NodeId sender, int calls, int bytes)
    {
        const string Sql = "SELECT count(*) >= ?2 OR total(length(body)) >= ?3 FROM bus_tasks WHERE sender = ?1";
        return db.Number(Sql, sender, calls, bytes) == 1;
    }

    /// <summary>A kept answer is due only once its sender is a member again.</summary>
    private int LastDue(NodeId sender) => (int)(_members.IsMember(sender) ? TaskState.Answered : TaskState.Started);

    private StoredTask ReadRow(SqliteDataReader row, NodeId sender) => new(
        Position: row.GetInt64(0),
        From: sender,
        Id: MailId.Parse(row.GetString(1)),
        Age: MailAge.FromBytes(row.GetBlob(2)),
        Epoch: row.GetInt64(3),
        State: (TaskState)row.GetInt32(4),
        Message: _key.Open(row.GetBlob(5)));

    /// <summary>All former members together get the room of one sender, and the oldest answers make way.</summary>
    private void KeepAnswer(Db db, StoredTask task, ReadOnlyMemory<byte> answer)
    {
        db.Execute(
            "UPDATE bus_tasks SET started = ?2, body = ?3 WHERE position = ?1",
            task.Position,
            (int)TaskState.Answered,
            _key.Seal(answer.Span));
        db.Execute(
            """
            DELETE FROM bus_tasks WHERE position IN (SELECT position FROM (
                SELECT position, count(*) OVER newer AS answers, total(length(body)) OVER newer AS bytes
                FROM bus_tasks WHERE started = ?1 WINDOW newer AS (ORDER BY position DESC))
                WHERE answers > ?2 OR bytes > ?3)
            """,
            (int)TaskState.Answered,
            MostPerSender,
            MostBytesPerSender);
    }

    private void Add(Db db, Letter letter)
    {
        if (IsOver(db, letter.From, MostPerSender, MostBytesPerSender))
        {
            _refused.Add(letter.From);
            throw EdgeNodeException.OverCapacity(
                $"One sender may have {MostPerSender} calls, or {MostBytesPerSender >> 20} MiB of them, "
                + "waiting to run. More are taken as those finish.");
        }

        db.Execute(
            "INSERT INTO bus_tasks (sender, id, age, epoch, started, body) VALUES (?1, ?2, ?3, ?4, ?5, ?6)",
            letter.From,
            letter.Id.ToString(),
            letter.Age.ToBytes(),
            letter.AddressedEpoch,
            (int)TaskState.Waiting,
            _key.Seal(letter.Body.Span));
        db.AfterCommit(NoteArrived);
    }

    private void NoteArrived() => Arrived?.Invoke();
}
