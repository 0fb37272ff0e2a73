using System.CommandLine;
using EdgeNode.Cli;
using EdgeNode.Hosting;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Features.Node;

/// <summary>Running a node, finding and linking its peers, and saying how it is.</summary>
internal sealed class NodeFeature : Feature
{
    public override void Configure(NodeSetup setup) => setup.Services
        .AddMesh(setup.Mesh)
        .AddSockets()
        .AddSingleton<NodeReport>()
        .AddPart<HealthLog>();

    public override void Map(NodeRoutes routes)
    {
        var report = routes.Get<NodeReport>();
        routes.Public.Map("GET", LinkEndpoint.Path, routes.Get<LinkEndpoint>().HandleAsync);
        routes.Api.Get("/v1/status", _ => report.Status(), remote: true);
        routes.Api.Get("/v1/peers", _ => report.Peers(), remote: true);
    }

    public override IEnumerable<Command> Commands(CommandKit kit) =>
        [RunCommands.Run(kit), StatusCommands.Status(kit), StatusCommands.Peers(kit), RunCommands.Config(kit)];
}
