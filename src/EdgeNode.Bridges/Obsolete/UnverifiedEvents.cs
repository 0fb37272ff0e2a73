using EdgeNode.Core.Storage;

namespace EdgeNode.Bridges.HearthNet;

public sealed partial class UnverifiedEvents
{
    [Obsolete("Use UnverifiedEvents.Open.")]
    public UnverifiedEvents(Store store)
        : this(store, Capacity) => Migrate(store);
}
