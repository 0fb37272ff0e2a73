using EdgeNode.Bus;
using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;
using EdgeNode.Services.Search;

namespace EdgeNode.Services.Market;

public sealed partial class MarketCapabilities
{
    [Obsolete("Use AddMarket.")]
    public MarketCapabilities(
        CapabilityRegistry registry,
        MarketView view,
        Store store,
        SearchEngine engine,
        EventLog log,
        Membership membership)
        : this(registry, view, new MarketSearch(store, view, engine), log, membership) => Attach();
}
