namespace EdgeNode.Daemon.Node;

internal sealed class PingFeature : Feature
{
    public override void Configure(NodeSetup setup) => setup.Services.AddSingleton<PingRoutes>();

    public override void Map(NodeRoutes routes) => routes.Get<PingRoutes>().Map(routes.Api);
}
