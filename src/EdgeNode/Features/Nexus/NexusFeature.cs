using System.CommandLine;
using EdgeNode.Cli;
using EdgeNode.Core.Keys;
using EdgeNode.Hosting;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Nexus;
using EdgeNode.Nexus.Discovery;

namespace EdgeNode.Features.Nexus;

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
        routes.AddToStatus.Add(status => status["nexus"] = node is null ? null : AgentRoutes.Status(node));
        if (node is null)
        {
            CommunityAgents.Withdraw(routes.Get<Bulletins>(), routes.Get<Identity>().Id);
        }
        else if (node.Settings.ServeSignaling)
        {
            new SignalingApi(node).Map(routes.Public);
        }
    }

    public override IEnumerable<Command> Commands(CommandKit kit) => [RoomCommands.Group(kit), AgentCommands.Group(kit)];

    public override IEnumerable<(string Label, string Text)> StatusLines(JsonObject status) =>
        status["nexus"] is { } nexus ? [("Rooms", $"{nexus.Array("rooms").Count} joined; agents connected: {nexus.Integer("connected")}")] : [];
}
