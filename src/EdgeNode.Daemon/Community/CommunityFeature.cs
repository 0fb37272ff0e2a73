using EdgeNode.Community;
using EdgeNode.Core.Text;
using EdgeNode.Services.Members;

namespace EdgeNode.Daemon.Community;

/// <summary>Pairing, membership and the community's log.</summary>
internal sealed class CommunityFeature : Feature
{
    public override void Configure(NodeSetup setup) => setup.Services
        .AddCommunity(CommunitySettings.Read(setup.Settings))
        .AddSingleton<PairingRoutes>()
        .AddSingleton<MemberView>()
        .AddSingleton<MemberRoutes>()
        .AddSingleton<DecisionRoutes>()
        .AddSingleton<RootRoutes>()
        .AddSingleton<LogRoutes>()
        .AddSingleton<LogDoor>()
        .AddSingleton<LogTopics>()
        .AddPart<MemberCapabilities>()
        .AddPart<Resetter>();

    public override void Map(NodeRoutes routes)
    {
        routes.Get<PairingRoutes>().Map(routes);
        routes.Get<MemberRoutes>().Map(routes);
        routes.Get<DecisionRoutes>().Map(routes.Api);
        routes.Get<RootRoutes>().Map(routes.Api);
        routes.Get<LogRoutes>().Map(routes.Api);
        routes.Get<LogDoor>().Map(routes.Public);
    }
}
