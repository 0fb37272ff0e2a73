using System.Net;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.Hart;
using EdgeNode.Bridges.HearthNet;
using EdgeNode.Bridges.MeshTransport;
using EdgeNode.Core.Flow;
using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Safety;

namespace EdgeNode.Daemon.Bridges;

/// <summary>HART, HearthNet and Mesh Transport. A bridge that is off is never built.</summary>
internal sealed class BridgesFeature : Feature
{
    public override void Configure(NodeSetup setup)
    {
        var (hart, hearthNet, transport) = (HartSettings.Read(setup.Settings), HearthNetSettings.Read(setup.Settings), TransportSettings.Read(setup.Settings));
        var services = setup.Services.AddSingleton(hart).AddSingleton(hearthNet).AddSingleton(transport)
            .AddSingleton<ScanReport>()
            .AddSingleton<BridgeContext>()
            .AddSingleton(provider =>
            {
                var network = provider.GetRequiredService<LocalNetwork>();
                return new OwnAddress(() => new IPEndPoint(setup.Mesh.Listen.Address, network.Port));
            });
        if (hart.Enabled)
        {
            services.AddPart<HartBridge>();
        }

        if (hearthNet.Enabled)
        {
            services.AddPart<HearthNetBridge>();
        }

        if (transport.Enabled)
        {
            services.AddPart<TransportBridge>();
        }
    }

    public override void Map(NodeRoutes routes)
    {
        HartBridge.ReleaseHoldsOutOfUseAsync(routes.Get<HartSettings>(), routes.Get<HaltSwitch>()).Detach(routes.Get<ILogger<HartBridge>>(), "Lifting a halt");
        routes.Services.GetService<HartBridge>()?.Map(routes.Public);
        routes.Services.GetService<TransportBridge>()?.Map(routes.Public);

        routes.Api.Post("/v1/scan", async call => await routes.Get<ScanReport>().RunAsync(call.Input.OptionalNumber("seconds"), call.Cancel));
        routes.Api.Get("/v1/hart", _ => On<HartBridge>("hart").Status(), remote: true);
        routes.Api.Get("/v1/hearthnet", _ => On<HearthNetBridge>("hearthnet").Status(), remote: true);
        routes.Api.Get("/v1/hearthnet/events", _ => On<HearthNetBridge>("hearthnet").Unverified.List());
        routes.Api.Get("/v1/transport", _ => On<TransportBridge>("mesh_transport").Status(), remote: true);
        routes.Api.Get("/v1/transport/tasks", _ => On<TransportBridge>("mesh_transport").Tasks());
        routes.Api.Post("/v1/transport/tasks", async call => new JsonObject
        {
            ["id"] = await On<TransportBridge>("mesh_transport").SendAsync(
                call.Input.Text("node"), call.Input.Text("tool"), call.Input.OptionalObject("arguments") ?? [], call.Input.OptionalInteger("ttl_seconds")),
            ["state"] = "queued",
        });

        T On<T>(string section) => routes.Services.GetService<T>()
            ?? throw EdgeNodeException.NotFound($"That bridge is off. Set enabled = true under [{section}], and restart the node.");
    }
}
