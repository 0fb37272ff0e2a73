using EdgeNode.Bus.Links;
using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail;
using EdgeNode.Mail.Time;

namespace EdgeNode.Bus.Queued;

/// <param name="Epoch">The epoch of this node's store that the caller addressed.</param>
/// <param name="Started">It was marked as started, so it must never be started again.</param>
internal sealed record StoredTask(long Position, NodeId From, MailId Id, MailAge Age, long Epoch, bool Started, byte[] Call)
{
    /// <summary>It was dealt with while its sender was no member. <see cref="Call"/> then holds the answer.</summary>
    public bool IsAnswered { get; init; }
}

/// <summary>
/// The queued calls that have arrived and are not answered yet. A row comes and goes in the same write as its letter and its result.
/// The answer to a sender that is no member stays in its row, and goes out if the sender returns, as when the root key undoes a revocation.
/// </summary>
public sealed class TaskTable
{
    private const int MostPerSender = 1024;
    private const int MostBytesPerSender = 4 * 1024 * 1024;

    /// <summary>In the column <c>started</c>, beside 0 and 1.</summary>
    private const int Answered = 2;

    /// <summary>The rows of sender ?1 that can be acted on, where ?2 says whether an answer can be sent to it.</summary>
    private const string Due = "FROM bus_tasks WHERE sender = ?1 AND (?2 OR started < 2)";

    private static readonly TimeSpan ResultLife = TimeSpan.FromDays(7);

    private readonly Store _store;
    private readonly DataKey _key;
    private readonly Mailbox _mailbox;

    /// <summary>The senders that were refused a call for want of room. Only the store's thread uses it.</summary>
    private readonly HashSet<NodeId> _refused = [];

    public TaskTable(Mailbox mailbox, Store store, DataKey key)
    {
        _store = store;
        _key = key;
        _mailbox = mailbox;
        store.Migrate("bus_tasks", """
            CREATE TABLE bus_tasks (
                position INTEGER PRIMARY KEY AUTOINCREMENT, sender BLOB NOT NULL, id TEXT NOT NULL, age BLOB NOT NULL, epoch INTEGER NOT NULL,
                started INTEGER NOT NULL, body BLOB NOT NULL);
            CREATE INDEX bus_tasks_order ON bus_tasks (sender, position);
            """);
        PlainBodies.Seal(store, key, "bus_tasks", "bus_tasks");
        mailbox.Handle(MailKind.TaskRequest, Add);
        mailbox.MembersChanged += () => Arrived?.Invoke();
    }

    /// <summary>There may be more to do. Handlers must be quick.</summary>
    internal event Action? Arrived;

    internal long Epoch => _store.Epoch;

    /// <summary>Those for whom <see cref="Next"/> has something.</summary>
    internal List<NodeId> Senders() => _store.Read(db =>
    {
        var senders = db.Query("SELECT DISTINCT sender FROM bus_tasks", row => row.GetNodeId(0));
        return senders.FindAll(sender => db.Number($"SELECT 1 {Due} LIMIT 1", sender, CanAnswer(sender) ? 1 : 0) is not null);
    });

    internal bool IsBarred(NodeId sender) => _mailbox.IsBarred(sender);

    internal StoredTask? Next(NodeId sender) => _store.Read(db => db.First(
        $"SELECT position, id, age, epoch, started, body {Due} ORDER BY position LIMIT 1",
        row => new StoredTask(
            row.GetInt64(0), sender, MailId.Parse(row.GetString(1)), MailAge.FromBytes(row.GetBlob(2)), row.GetInt64(3), row.GetBoolean(4), _key.Open(row.GetBlob(5)))
        {
            IsAnswered = row.GetInt32(4) == Answered,
        },
        sender,
        CanAnswer(sender) ? 1 : 0));

    internal Task MarkAsync(StoredTask task, bool started) =>
        _store.WriteAsync(db => db.Execute("UPDATE bus_tasks SET started = ?2 WHERE position = ?1", task.Position, started ? 1 : 0));

    /// <exception cref="EdgeNodeException">The mailbox or the disk is full. Nothing has changed.</exception>
    internal Task AnswerAsync(StoredTask task, CallMessage reply) => _store.WriteAsync(db =>
    {
        var answer = (reply with { Name = task.Id.ToString() }).Encode();
        try
        {
            _mailbox.Outbox.Enqueue(db, task.From, MailKind.TaskResult, answer, ResultLife);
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

    private static bool IsOver(Db db, NodeId sender, int calls, int bytes) =>
        db.Number("SELECT count(*) >= ?2 OR total(length(body)) >= ?3 FROM bus_tasks WHERE sender = ?1", sender, calls, bytes) == 1;

    private bool CanAnswer(NodeId sender) => _mailbox.Members.IsMember(sender);

    /// <summary>All former members together get the room of one sender, and the oldest answers make way.</summary>
    private void KeepAnswer(Db db, StoredTask task, ReadOnlyMemory<byte> answer)
    {
        db.Execute("UPDATE bus_tasks SET started = ?2, body = ?3 WHERE position = ?1", task.Position, Answered, _key.Seal(answer.Span));
        db.Execute(
            """
            DELETE FROM bus_tasks WHERE position IN (SELECT position FROM (
                SELECT position, count(*) OVER newer AS answers, total(length(body)) OVER newer AS bytes
                FROM bus_tasks WHERE started = ?1 WINDOW newer AS (ORDER BY position DESC)) WHERE answers > ?2 OR bytes > ?3)
            """,
            Answered,
            MostPerSender,
            MostBytesPerSender);
    }

    private void Add(Db db, Letter letter)
    {
        if (IsOver(db, letter.From, MostPerSender, MostBytesPerSender))
        {
            _refused.Add(letter.From);
            throw EdgeNodeException.OverCapacity(
                $"One sender may have {MostPerSender} calls, or {MostBytesPerSender >> 20} MiB of them, waiting to run. More are taken as those finish.");
        }

        db.Execute(
            "INSERT INTO bus_tasks VALUES (NULL, ?1, ?2, ?3, ?4, 0, ?5)",
            letter.From, letter.Id.ToString(), letter.Age.ToBytes(), letter.AddressedEpoch, _key.Seal(letter.Body.Span));
        db.AfterCommit(() => Arrived?.Invoke());
    }
}
