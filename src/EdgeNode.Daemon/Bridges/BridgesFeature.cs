using EdgeNode.Bridges;
using EdgeNode.Bridges.Hart;
using EdgeNode.Bridges.HearthNet;
using EdgeNode.Bridges.MeshTransport;

namespace EdgeNode.Daemon.Bridges;

/// <summary>HART, HearthNet and Mesh Transport. A bridge that is off is never built.</summary>
internal sealed class BridgesFeature : Feature
{
    public const string Hart = "hart";
    public const string HearthNet = "hearthnet";
    public const string MeshTransport = "mesh_transport";

    /// <summary>It starts before whatever a halt stops, so that a halt which is out of use stops nothing.</summary>
    public static Phase HartHolds { get; } = new("hart holds", typeof(HartHoldRelease));

    public override void Configure(NodeSetup setup)
    {
        ConfigureHart(setup);
        ConfigureHearthNet(setup);
        ConfigureMeshTransport(setup);
        setup.Services.AddSingleton<BridgeRoutes>().AddSingleton<ScanRoutes>();
    }

    public override void Map(NodeRoutes routes)
    {
        routes.Get<ScanRoutes>().Map(routes.Api);
        routes.Get<BridgeRoutes>().Map(routes.Api);
    }

    private static void ConfigureHart(NodeSetup setup)
    {
        var settings = HartSettings.Read(setup.Settings);
        setup.Services.AddSingleton(new Current<HartSettings>(settings));
        setup.Services.AddSingleton<HartHoldRelease>();
        setup.Follow(settings, Hart);
        if (settings.Enabled)
        {
            setup.Add(new OptionalPart(BridgePhases.Hart, [Hart, "profile"], services => services.AddHart(settings))
            {
                MapPublic = (services, routes) => services.Get<HartBridge>().Map(routes),
            });
        }
    }

    private static void ConfigureHearthNet(NodeSetup setup)
    {
        // A scan uses the discovery port also while the bridge is off.
        var settings = HearthNetSettings.Read(setup.Settings);
        setup.Services.AddSingleton(new Current<HearthNetSettings>(settings));
        setup.Follow(settings, HearthNet);
        if (settings.Enabled)
        {
            string[] keys = [HearthNet, "listen"];
            setup.Add(new OptionalPart(BridgePhases.HearthNet, keys, services => services.AddHearthNet(settings)));
        }
    }

    private static void ConfigureMeshTransport(NodeSetup setup)
    {
        var settings = TransportSettings.Read(setup.Settings);
        setup.Services.AddSingleton(new Current<TransportSettings>(settings));
        setup.Follow(settings, MeshTransport);
        if (settings.Enabled)
        {
            var part = new OptionalPart(
                BridgePhases.MeshTransport, [MeshTransport, "listen"], services => services.AddMeshTransport(settings));
            setup.Add(part with { MapPublic = (services, routes) => services.Get<TransportBridge>().Map(routes) });
        }
    }
}
