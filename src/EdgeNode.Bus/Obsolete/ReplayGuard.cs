using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;

namespace EdgeNode.Bus.Http;

public sealed partial class ReplayGuard
{
    [Obsolete("Use ReplayGuard.Open.")]
    public ReplayGuard(Store store, MeshClock clock, int capacity = DefaultCapacity)
        : this(ReplayTable.Open(store), clock, capacity)
    {
    }
}
