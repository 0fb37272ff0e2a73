using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Time;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail;

public sealed partial class Mailbox
{
    [Obsolete("Use MailWiring.AddMail, and get the Mailbox from the container.")]
    public Mailbox(
        Identity identity,
        Store store,
        DataKey key,
        IAddressBook members,
        MeshClock dates,
        Boot boot,
        MailOptions options,
        HealthBoard health,
        TimeProvider time,
        ILogger<Mailbox> log)
        : this(MailStorage.Open(
            identity, store, key, members, OpenClock(store, key, boot, dates), new(options), health, time, log))
    {
        Storage.Attach();
    }

    private static MailClock OpenClock(Store store, DataKey key, Boot boot, MeshClock dates)
    {
        MailTables.Prepare(store, key);
        return MailClock.Open(store, boot, dates);
    }
}
