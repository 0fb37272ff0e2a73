using EdgeNode.Bus.Links;
using EdgeNode.Bus.Serving;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail;

namespace EdgeNode.Bus.Queued;

public sealed partial class QueuedCalls
{
    [Obsolete("Use the instance that AddQueuedCalls registers.")]
    public QueuedCalls(Mailbox mailbox, Store store, DataKey key)
        : this(store, QueuedCallTable.Open(store, key), mailbox, mailbox.Outbox, mailbox.Members, RequireAllRights) =>
        Attach();

    [Obsolete("Use the overload that takes a Principal. This one acts as Principal.Node.")]
    public Task<MailId> QueueAsync(NodeId node, CallRequest request, TimeSpan? life = null) =>
        QueueAsync(Principal.Node, node, request, life);

    [Obsolete("Use the overload that takes a Principal. This one acts as Principal.Node.")]
    public QueuedCall Find(MailId id) => Find(Principal.Node, id);

    [Obsolete("Use the overload that takes a Principal. This one acts as Principal.Node.")]
    public IEnumerable<QueuedCall> List() => List(Principal.Node);

    [Obsolete("Use the overload that takes a Principal. This one acts as Principal.Node.")]
    public Task<QueuedCall> WaitAsync(MailId id, CancellationToken cancel) => WaitAsync(Principal.Node, id, cancel);

    /// <summary>The released constructor is given nothing that knows what a capability does.</summary>
    private static Task<CallAuthor?> RequireAllRights(Principal principal, NodeId node, CallRequest request)
    {
        if (!principal.HasAllRights)
        {
            throw Permissions.Refusal($"This queue cannot judge a call for {principal}.");
        }

        return Task.FromResult<CallAuthor?>(null);
    }
}
