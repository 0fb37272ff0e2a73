using System.Text.Json.Nodes;
using EdgeNode.Bus.Links;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Mail;

namespace EdgeNode.Bus.Queued;

/// <summary>
/// The caller's side of calls by mail: it sends a TASK_REQUEST, and keeps the TASK_RESULT that answers it. Only this
/// node's own principals queue calls, and each sees only those that were queued with no more rights than it has.
/// </summary>
public sealed partial class QueuedCalls : IPart
{
    /// <summary>For all nodes together. One node alone may have three quarters of it, which is 4,096.</summary>
    private const int MostWaiting = 5462;

    private readonly Store _store;
    private readonly QueuedCallTable _table;
    private readonly Mailbox _mailbox;
    private readonly Outbox _outbox;
    private readonly IAddressBook _members;
    private readonly PermissionCheck _checkAsync;

    internal QueuedCalls(
        Store store,
        QueuedCallTable table,
        Mailbox mailbox,
        Outbox outbox,
        IAddressBook members,
        PermissionCheck checkAsync)
    {
        _store = store;
        _table = table;
        _mailbox = mailbox;
        _outbox = outbox;
        _members = members;
        _checkAsync = checkAsync;
    }

    /// <inheritdoc cref="QueuePermissions.CheckAsync"/>
    internal delegate Task<CallAuthor?> PermissionCheck(Principal principal, NodeId node, CallRequest request);

    private event Action? Changed;

    public void Attach()
    {
        _mailbox.Handle(MailKind.TaskResult, Receive);
        _outbox.OnSettled(MailKind.TaskRequest, Settle);
    }

    /// <summary>Completes when the call is on disk.</summary>
    /// <param name="life">How long it may wait to be started; a day by default.</param>
    public async Task<MailId> QueueAsync(Principal principal, NodeId node, CallRequest request, TimeSpan? life = null)
    {
        CapabilityName.Check(request.Capability);
        var call = CallMessage.Of(request);
        var author = await _checkAsync(principal, node, request);
        var letter = (call with { Author = author }).Encode();
        return await _store.WriteAsync(db =>
        {
            MakeRoom(db, node);
            var id = _outbox.Enqueue(db, node, MailKind.TaskRequest, letter, life);
            QueuedCallTable.Add(db, id, node, request.Capability, principal.MostEffect);
            return id;
        });
    }

    /// <exception cref="EdgeNodeException">There is no such call, or none that the principal may see.</exception>
    public QueuedCall Find(Principal principal, MailId id)
    {
        var call = principal.Caller is null ? _table.Find(principal.MostEffect, id) : null;
        if (call is null)
        {
            throw EdgeNodeException.NotFound(
                $"No queued call has the id {id}. `edgenode results` lists the last {QueuedCallTable.MostKept}.");
        }

        return NoteCarrier(call);
    }

    /// <summary>Oldest first, read a page at a time.</summary>
    public IEnumerable<QueuedCall> List(Principal principal)
    {
        if (principal.Caller is not null)
        {
            yield break;
        }

        var page = _table.PageAfter(principal.MostEffect, 0);
        while (page.Count > 0)
        {
            foreach (var call in page)
            {
                yield return NoteCarrier(call);
            }

            page = _table.PageAfter(principal.MostEffect, page[^1].Id.Number);
        }
    }

    /// <summary>Returns when the call is over.</summary>
    public async Task<QueuedCall> WaitAsync(Principal principal, MailId id, CancellationToken cancel)
    {
        var changed = new Signal();
        Changed += changed.Set;
        try
        {
            var call = Find(principal, id);
            while (!call.IsOver)
            {
                await changed.WaitAsync(cancel);
                call = Find(principal, id);
            }

            return call;
        }
        finally
        {
            Changed -= changed.Set;
        }
    }

    private static QueuedState StateAfter(CallMessageKind kind, JsonObject reply)
    {
        if (kind == CallMessageKind.Result)
        {
            return QueuedState.Done;
        }

        return reply["error"].AsText() == QueuedCall.InterruptedCode ? QueuedState.Interrupted : QueuedState.Failed;
    }

    /// <summary>Only the outbox knows whether a carrier holds the call.</summary>
    private QueuedCall NoteCarrier(QueuedCall call)
    {
        var isCarried = call.State == QueuedState.Queued && _outbox.Find(call.Id)?.State == MailState.Carried;
        return isCarried ? call with { State = QueuedState.Carried } : call;
    }

    /// <summary>
    /// A call that was delivered and never answered makes way; one that is still on its way is never forgotten.
    /// </summary>
    private void MakeRoom(Db db, NodeId node)
    {
        var (forNode, inAll) = QueuedCallTable.CountWaiting(db, node);
        var share = new FairShare(MostWaiting, _members.MemberCount);
        if (share.Admits(forNode, inAll, 1) || QueuedCallTable.DeleteOldestDelivered(db, node))
        {
            return;
        }

        var name = _members.NameOf(node);
        throw EdgeNodeException.OverCapacity(
            $"{forNode} queued calls are waiting already for {name}. "
            + $"Switch it on, or take them back with `edgenode outbox cancel --to {name}`.");
    }

    private void Settle(Db db, SentMail sent)
    {
        var state = sent.State switch
        {
            MailState.Delivered => QueuedState.Delivered,
            MailState.Cancelled => QueuedState.Cancelled,
            _ => QueuedState.Expired,
        };
        QueuedCallTable.SetState(db, sent.Id, state);
        if (state != QueuedState.Delivered)
        {
            QueuedCallTable.Prune(db);
        }

        db.AfterCommit(NoteChanged);
    }

    private void Receive(Db db, Letter letter)
    {
        var reply = CallMessage.Decode(letter.Body);
        var id = MailId.Parse(reply.Name);
        var state = StateAfter(reply.Kind, reply.ReadBody());
        _table.SetReply(db, id, letter.From, state, reply.Body.Span);
        QueuedCallTable.Prune(db);
        db.AfterCommit(NoteChanged);
    }

    private void NoteChanged() => Changed?.Invoke();
}
