using EdgeNode.Mesh;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Daemon.Node;

/// <summary>Finding and linking peers, saying how the node is, and reloading it.</summary>
internal sealed class NodeFeature : Feature
{
    public override void Configure(NodeSetup setup) => setup.Services
        .AddMesh(setup.Mesh)
        .AddSockets()
        .AddSingleton<PeerReport>()
        .AddSingleton<NodeReport>()
        .AddSingleton<HealthLog>();

    public override void Map(NodeRoutes routes)
    {
        var node = routes.Get<NodeReport>();
        var peers = routes.Get<PeerReport>();
        var supervisor = routes.Get<Supervisor>();
        var options = routes.Get<NodeOptions>();
        routes.Public.Map("GET", LinkEndpoint.Path, routes.Get<LinkEndpoint>().HandleAsync);
        routes.Api.Serve(NodeApi.Status, (_, _) => node.Status());
        routes.Api.Serve(NodeApi.Peers, (_, _) => peers.All());
        routes.Api.Serve(NodeApi.Reload, (_, call) => ReloadAsync(supervisor, options, call));
    }

    private static async Task<ReloadAnswer> ReloadAsync(Supervisor supervisor, NodeOptions options, ApiCall call)
    {
        var outcome = await supervisor.ReloadAsync().WaitAsync(call.Cancel);
        if (outcome.Refusal is { } refusal)
        {
            throw new EdgeNodeException(ErrorCodes.BadSettings, refusal);
        }

        return new ReloadAnswer { File = options.SettingsPath, Changed = outcome.Changed, Warnings = outcome.Warnings };
    }
}
