using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;

namespace EdgeNode.Services.Chat;

public sealed partial class ChatHistory
{
    [Obsolete("Use AddChat.")]
    public ChatHistory(Identity identity, Store store, DataKey key, ChatSettings settings)
        : this(identity, store, key, new Current<ChatSettings>(settings)) => Migrate(store, key);
}
