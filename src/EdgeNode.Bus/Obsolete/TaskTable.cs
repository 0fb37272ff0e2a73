using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail;

namespace EdgeNode.Bus.Queued;

public sealed partial class TaskTable
{
    [Obsolete("Use the instance that AddQueuedCalls registers.")]
    public TaskTable(Mailbox mailbox, Store store, DataKey key)
        : this(store, key, mailbox, mailbox.Outbox, mailbox.Members)
    {
        Migrate(store, key);
        Attach();
    }
}
