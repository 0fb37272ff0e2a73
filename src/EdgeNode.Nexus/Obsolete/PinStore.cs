using EdgeNode.Core.Storage;
using EdgeNode.Services.Files;

namespace EdgeNode.Nexus.Content;

public sealed partial class PinStore
{
    [Obsolete("Use PinStore.Open.")]
    public PinStore(Store store, BlockStore blocks)
        : this(blocks, store) => Migrate(store);
}
