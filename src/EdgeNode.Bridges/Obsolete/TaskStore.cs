using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;

namespace EdgeNode.Bridges.MeshTransport;

public sealed partial class TaskStore
{
    [Obsolete("Use TaskStore.Open.")]
    public TaskStore(Store store, DataKey dataKey)
        : this(dataKey, store) => Migrate(store);
}
