using EdgeNode.Community;
using EdgeNode.Services;
using EdgeNode.Services.Members;

namespace EdgeNode.Daemon.Community;

/// <summary>Pairing, membership and the community's log.</summary>
internal sealed class CommunityFeature : Feature
{
    public override void Configure(NodeSetup setup)
    {
        var settings = CommunitySettings.Read(setup.Settings);
        setup.Follow(settings, "pairing", "log");
        setup.Services
            .AddCommunity(settings)
            .AddMemberServices()
            .AddSingleton<Resetter>()
            .AddSingleton<MemberView>()
            .AddSingleton<PairingRoutes>()
            .AddSingleton<MemberRoutes>()
            .AddSingleton<DecisionRoutes>()
            .AddSingleton<PolicyRoutes>()
            .AddSingleton<RootRoutes>()
            .AddSingleton<LogRoutes>();
    }

    public override void Map(NodeRoutes routes)
    {
        routes.Get<PairingRoutes>().Map(routes);
        routes.Get<MemberRoutes>().Map(routes);
        routes.Get<DecisionRoutes>().Map(routes.Api);
        routes.Get<PolicyRoutes>().Map(routes.Api);
        routes.Get<RootRoutes>().Map(routes.Api);
        routes.Get<LogRoutes>().Map(routes.Api);
        routes.Get<LogDoor>().Map(routes.Public);
    }
}
