namespace EdgeNode.Daemon.Node;

internal sealed class TopicsFeature : Feature
{
    public override void Configure(NodeSetup setup) => setup.Services.AddSingleton<TopicRoutes>();

    public override void Map(NodeRoutes routes) => routes.Get<TopicRoutes>().Map(routes.Api);
}
