using EdgeNode.Bus.Links;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail;

namespace EdgeNode.Bus.Queued;

/// <summary>The caller's side of calls by mail: it sends a TASK_REQUEST, and keeps the TASK_RESULT that answers it.</summary>
public sealed partial class QueuedCalls
{
    /// <summary>For all nodes together. One node alone may have three quarters of it, which is 4,096.</summary>
    private const int MostWaiting = 5462;
    private const int MostKept = 1000;
    private const int MostKeptBytes = 16 * 1024 * 1024;
    private const int Page = 32;
    private const string Columns = "SELECT run, number, node, capability, state, body FROM bus_queued";

    private readonly Store _store;
    private readonly DataKey _key;
    private readonly Outbox _outbox;
    private readonly IAddressBook _members;

    public QueuedCalls(Mailbox mailbox, Store store, DataKey key)
    {
        (_store, _key, _outbox) = (store, key, mailbox.Outbox);
        _members = mailbox.Members;
        store.Migrate("bus_queued", """
            CREATE TABLE bus_queued (
                number INTEGER PRIMARY KEY, run INTEGER NOT NULL, node BLOB NOT NULL, capability TEXT NOT NULL, state INTEGER NOT NULL, body BLOB);
            CREATE INDEX bus_queued_state ON bus_queued (state);
            """,
            "ALTER TABLE bus_queued ADD COLUMN most_effect INTEGER NOT NULL DEFAULT 2");
        PlainBodies.Seal(store, key, "bus_queued", "bus_queued");
        mailbox.Handle(MailKind.TaskResult, Receive);
        _outbox.OnSettled(MailKind.TaskRequest, Settle);
    }

    internal QueuePermissions? Rights { get; init; }

    private event Action? Changed;

    /// <summary>Completes when the call is on disk.</summary>
    /// <param name="life">How long it may wait to be started; a day by default.</param>
    public async Task<MailId> QueueAsync(Principal principal, NodeId node, CallRequest request, TimeSpan? life = null)
    {
        CapabilityName.Check(request.Capability);
        var author = Rights is null ? null : await Rights.CheckAsync(principal, node, request);
        var letter = (CallMessage.Of(request) with { Author = author }).Encode();
        return await _store.WriteAsync(db =>
        {
            MakeRoom(db, node);
            var id = _outbox.Enqueue(db, node, MailKind.TaskRequest, letter, life);
            db.Execute("INSERT INTO bus_queued (number, run, node, capability, state, most_effect) VALUES (?1, ?2, ?3, ?4, 0, ?5)", id.Number, id.Run, node, request.Capability, (int)principal.MostEffect);
            return id;
        });
    }

    /// <exception cref="EdgeNodeException">There is no such call.</exception>
    public QueuedCall Find(Principal principal, MailId id) => Read(principal, Columns + " WHERE number = ?1 AND run = ?2 AND most_effect <= ?3", id.Number, id.Run) is [var call]
        ? call
        : throw EdgeNodeException.NotFound($"No queued call has the id {id}. `edgenode results` lists the last {MostKept}.");

    /// <summary>Oldest first, read a page at a time.</summary>
    public IEnumerable<QueuedCall> List(Principal principal)
    {
        for (long after = 0; Read(principal, Columns + " WHERE most_effect <= ?3 AND number > ?1 ORDER BY number LIMIT ?2", after, Page) is [.., var last] page; after = last.Id.Number)
        {
            foreach (var call in page)
            {
                yield return call;
            }
        }
    }

    public async Task<QueuedCall> WaitAsync(Principal principal, MailId id, CancellationToken cancel)
    {
        var changed = new Signal();
        Changed += changed.Set;
        try
        {
            QueuedCall call;
            while (!(call = Find(principal, id)).IsOver)
            {
                await changed.WaitAsync(cancel);
            }

            return call;
        }
        finally
        {
            Changed -= changed.Set;
        }
    }

    private List<QueuedCall> Read(Principal principal, string sql, long first, long second) => _store
        .Read(db => db.Query(
            sql,
            row => new QueuedCall(
                new MailId(row.GetInt64(0), row.GetInt64(1)),
                row.GetNodeId(2),
                row.GetString(3),
                (QueuedState)row.GetInt32(4),
                row.IsDBNull(5) ? null : StrictJson.ParseObject(_key.Open(row.GetBlob(5)))),
            first,
            second,
            principal.Caller is null ? (int)principal.MostEffect : -1))
        .ConvertAll(call => call.State == QueuedState.Queued && _outbox.Find(call.Id)?.State == MailState.Carried ? call with { State = QueuedState.Carried } : call);

    /// <summary>A call that was delivered and never answered makes way; one that is still on its way is never forgotten.</summary>
    private void MakeRoom(Db db, NodeId node)
    {
        var (own, total) = db.First("SELECT total(node = ?1), count(*) FROM bus_queued WHERE state < 3", static row => (row.GetInt64(0), row.GetInt64(1)), node);
        if (!new FairShare(MostWaiting, _members.MemberCount).Admits(own, total, 1)
            && db.Execute("DELETE FROM bus_queued WHERE number = (SELECT min(number) FROM bus_queued WHERE state = 2 AND node = ?1)", node) == 0)
        {
            var name = _members.NameOf(node);
            throw EdgeNodeException.OverCapacity(
                $"{own} queued calls are waiting already for {name}. Switch it on, or take them back with `edgenode outbox cancel --to {name}`.");
        }
    }

    private void Settle(Db db, SentMail sent)
    {
        var state = sent.State switch
        {
            MailState.Delivered => QueuedState.Delivered,
            MailState.Cancelled => QueuedState.Cancelled,
            _ => QueuedState.Expired,
        };
        db.Execute("UPDATE bus_queued SET state = ?3 WHERE number = ?1 AND run = ?2 AND body IS NULL", sent.Id.Number, sent.Id.Run, (int)state);
        Finish(db, prune: state != QueuedState.Delivered);
    }

    /// <summary>Only the node that was called can answer, and only once.</summary>
    private void Receive(Db db, Letter letter)
    {
        var reply = CallMessage.Decode(letter.Body);
        var (id, body) = (MailId.Parse(reply.Name), reply.ReadBody());
        var state = reply.Kind == CallMessageKind.Result ? QueuedState.Done
            : body["error"].AsText() == QueuedCall.InterruptedCode ? QueuedState.Interrupted
            : QueuedState.Failed;
        db.Execute(
            "UPDATE bus_queued SET state = ?4, body = ?5 WHERE number = ?1 AND run = ?2 AND node = ?3 AND body IS NULL",
            id.Number, id.Run, letter.From, (int)state, _key.Seal(reply.Body.Span));
        Finish(db, prune: true);
    }

    private void Finish(Db db, bool prune)
    {
        if (prune)
        {
            db.Execute(
                """
                DELETE FROM bus_queued WHERE number IN (SELECT number FROM (
                    SELECT number, count(*) OVER newer AS calls, total(length(body)) OVER newer AS bytes
                    FROM bus_queued WHERE state >= 3 WINDOW newer AS (ORDER BY number DESC)) WHERE calls > ?1 OR bytes > ?2)
                """,
                MostKept,
                MostKeptBytes);
        }

        db.AfterCommit(() => Changed?.Invoke());
    }
}
