using System.CommandLine;
using EdgeNode.Cli;
using EdgeNode.Hosting;
using EdgeNode.Services;

namespace EdgeNode.Features.Market;

/// <summary>The community's notice board.</summary>
internal sealed class MarketFeature : Feature
{
    public override void Configure(NodeSetup setup) => setup.Services.AddMarket().AddSingleton<MarketRoutes>();

    public override void Map(NodeRoutes routes) => routes.Get<MarketRoutes>().Map(routes.Api);

    public override IEnumerable<Command> Commands(CommandKit kit) => [MarketCommands.Group(kit)];
}
