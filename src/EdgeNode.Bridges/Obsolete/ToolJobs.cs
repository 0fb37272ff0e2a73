using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;

namespace EdgeNode.Bridges.MeshTransport;

public sealed partial class ToolJobs
{
    [Obsolete("Use ToolJobs.Open.")]
    public ToolJobs(Store store, DataKey dataKey)
        : this(dataKey, store) => Migrate(store);
}
