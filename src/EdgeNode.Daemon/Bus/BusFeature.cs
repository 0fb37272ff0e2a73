using EdgeNode.Bus;
using EdgeNode.Bus.Http;
using EdgeNode.Services.Tools;

namespace EdgeNode.Daemon.Bus;

/// <summary>Offering and calling capabilities, the user's own tools among them.</summary>
internal sealed class BusFeature : Feature
{
    public override void Configure(NodeSetup setup)
    {
        var settings = BusSettings.Read(setup.Settings.Section("bus"));
        var tools = ToolSettings.ReadAll(setup.Settings.Section("tools"));
        setup.Services.AddBus(settings).AddQueuedCalls().AddPart<BuiltInCapabilities>().AddSingleton<CallRoutes>().AddSingleton<QueueApi>();
        if (tools.Count > 0)
        {
            setup.Services.AddSingleton(tools).AddPart<UserTools>();
        }

        if (settings.HttpsListen is not null)
        {
            setup.Services.AddPart<HttpsListener>();
        }
    }

    public override void Map(NodeRoutes routes)
    {
        routes.Get<HttpDoor>().Map(routes.Public);
        routes.Get<CallRoutes>().Map(routes.Api);
        routes.Get<QueueApi>().Map(routes.Api);
    }
}
