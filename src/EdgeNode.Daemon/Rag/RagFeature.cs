using EdgeNode.Services;

namespace EdgeNode.Daemon.Rag;

/// <summary>Searching the community's documents.</summary>
internal sealed class RagFeature : Feature
{
    public override void Configure(NodeSetup setup) => setup.Services.AddRag().AddSingleton<RagRoutes>();

    public override void Map(NodeRoutes routes) => routes.Get<RagRoutes>().Map(routes.Api);
}
