using EdgeNode.Core.Health;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Storage;

namespace EdgeNode.Mail.Delivery;

internal sealed class MailMetrics(Metrics metrics, Inbox inbox, Outbox outbox, Store store) : IPart
{
    public static Counter Dropped(Metrics metrics) => metrics.Counter(
        "mail_dropped_total", "Envelopes and receipts that were forged, malformed or from a revoked node.");

    public void Attach()
    {
        metrics.Gauge("mail_unread", "Messages in the inbox that nobody has read.", () => inbox.Waiting);
        metrics.Gauge("mail_waiting", "Letters that are neither delivered nor expired.", () => outbox.Waiting);
        metrics.Gauge("mail_bytes", "The node's own mail on disk.", () => store.Read(ShareTable.Usage).Own);
        metrics.Gauge("mail_carried_bytes", "Mail held for other nodes.", () => store.Read(ShareTable.Usage).Carried);
    }
}
