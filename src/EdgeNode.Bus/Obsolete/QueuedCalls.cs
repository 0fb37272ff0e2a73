using EdgeNode.Core.Keys;
using EdgeNode.Mail;

namespace EdgeNode.Bus.Queued;

public sealed partial class QueuedCalls
{
    [Obsolete("Use the overload that takes a Principal. This one acts as Principal.Node.")]
    public Task<MailId> QueueAsync(NodeId node, CallRequest request, TimeSpan? life = null) =>
        QueueAsync(Principal.Node, node, request, life);

    [Obsolete("Use the overload that takes a Principal. This one acts as Principal.Node.")]
    public QueuedCall Find(MailId id) => Find(Principal.Node, id);

    [Obsolete("Use the overload that takes a Principal. This one acts as Principal.Node.")]
    public IEnumerable<QueuedCall> List() => List(Principal.Node);

    [Obsolete("Use the overload that takes a Principal. This one acts as Principal.Node.")]
    public Task<QueuedCall> WaitAsync(MailId id, CancellationToken cancel) => WaitAsync(Principal.Node, id, cancel);
}
