using EdgeNode.Community.Log;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;

namespace EdgeNode.Services.Market;

public sealed partial class MarketView
{
    [Obsolete("Use AddMarket.")]
    public MarketView(Store store, EventLog log, MeshClock clock)
        : this(store, clock)
    {
        Migrate(store);
        log.Register(this);
    }
}
