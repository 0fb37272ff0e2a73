using EdgeNode.Services;

namespace EdgeNode.Daemon.Market;

/// <summary>The community's notice board.</summary>
internal sealed class MarketFeature : Feature
{
    public override void Configure(NodeSetup setup) => setup.Services.AddMarket().AddSingleton<MarketRoutes>();

    public override void Map(NodeRoutes routes) => routes.Get<MarketRoutes>().Map(routes.Api);
}
