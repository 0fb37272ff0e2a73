using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Nexus;
using EdgeNode.Nexus.Discovery;

namespace EdgeNode.Daemon.Nexus;

/// <summary>Rooms, and the node's life as an agent of a Nexus network.</summary>
internal sealed class NexusFeature : Feature
{
    public override void Configure(NodeSetup setup)
    {
        if (NexusSettings.Read(setup.Settings.Section("nexus"), setup.Mesh.Listen.Address) is { Enabled: true } settings)
        {
            setup.Services.AddSingleton(settings).AddPart<NexusAgent>();
        }
    }

    public override void Map(NodeRoutes routes)
    {
        var node = routes.Services.GetService<NexusAgent>()?.Node;
        NexusNode Running() => node
            ?? throw new EdgeNodeException(ErrorCodes.BadState, "Rooms are off. Put enabled = true under [nexus] in the settings, and restart the node.");

        new RoomRoutes(Running).Map(routes.Api);
        new AgentRoutes(Running).Map(routes.Api);
        new BlockRoutes(Running).Map(routes.Api);
        routes.AddToStatus.Add(status => status with { Nexus = node is null ? null : ApiJson.FromNode<NexusStatus>(AgentRoutes.Status(node)) });
        if (node is null)
        {
            CommunityAgents.Withdraw(routes.Get<Bulletins>(), routes.Get<Identity>().Id);
        }
        else if (node.Settings.ServeSignaling)
        {
            new SignalingApi(node).Map(routes.Public);
        }
    }
}
