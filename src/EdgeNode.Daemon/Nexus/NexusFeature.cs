using EdgeNode.Core.Http;
using EdgeNode.Nexus;
using EdgeNode.Nexus.Discovery;

namespace EdgeNode.Daemon.Nexus;

/// <summary>Rooms, and the node's life as an agent of a Nexus network.</summary>
internal sealed class NexusFeature : Feature
{
    private const string Section = "nexus";

    /// <summary>It publishes a bulletin, so it starts after the mesh.</summary>
    public static Phase Withdrawal { get; } = new("nexus withdrawal", typeof(AgentWithdrawal));

    public override void Configure(NodeSetup setup)
    {
        var settings = NexusSettings.Read(setup.Settings.Section(Section), setup.Mesh.Listen.Address);
        setup.Services
            .AddSingleton(new Current<NexusSettings>(settings))
            .AddSingleton<RoomRoutes>()
            .AddSingleton<AgentRoutes>()
            .AddSingleton<BlockRoutes>()
            .AddSingleton<AgentWithdrawal>();
        setup.Follow(settings, Section, "listen");
        if (settings.Enabled)
        {
            // The agent goes by the node's name, and by default listens where the node does.
            string[] keys = [Section, "name", "listen"];
            setup.Add(new OptionalPart(NexusPhases.Nexus, keys, services => services.AddNexus(settings))
            {
                MapPublic = (services, routes) => MapSignaling(services.Get<NexusNode>(), routes),
            });
        }
    }

    public override void Map(NodeRoutes routes)
    {
        var agents = routes.Get<AgentRoutes>();
        routes.Get<RoomRoutes>().Map(routes.Api);
        agents.Map(routes.Api);
        routes.Get<BlockRoutes>().Map(routes.Api);
        routes.AddToStatus.Add(status => status with { Nexus = agents.Status() });
    }

    private static void MapSignaling(NexusNode node, RouteTable routes)
    {
        if (node.Settings.ServeSignaling)
        {
            new SignalingApi(node).Map(routes);
        }
    }
}
