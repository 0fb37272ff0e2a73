using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mail;

namespace EdgeNode.Services.Chat;

public sealed partial class Messenger
{
    [Obsolete("Use AddChat.")]
    public Messenger(
        Identity identity, Store store, Mailbox mailbox, ChatHistory history, ChatSettings settings, MeshClock clock)
        : this(identity, store, mailbox, mailbox.Outbox, mailbox.Members, history, new(settings), clock) => Attach();
}
