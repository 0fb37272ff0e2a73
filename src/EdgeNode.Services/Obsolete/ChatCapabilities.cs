using EdgeNode.Bus;
using EdgeNode.Core.Keys;
using EdgeNode.Mail;
using EdgeNode.Mesh.Links;
using EdgeNode.Services.Files;

namespace EdgeNode.Services.Chat;

public sealed partial class ChatCapabilities
{
    [Obsolete("Use AddChat.")]
    public ChatCapabilities(
        CapabilityRegistry registry,
        Identity identity,
        Messenger messenger,
        ChatHistory history,
        Mailbox mailbox,
        LinkManager links,
        BlobStore files,
        TimeProvider time)
        : this(registry, identity, messenger, history, mailbox.Outbox, links, files.Catalog, time) => Attach();
}
