using System.Net;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.Hart;
using EdgeNode.Bridges.HearthNet;
using EdgeNode.Bridges.MeshTransport;
using EdgeNode.Bus.Http;
using EdgeNode.Community.Log;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Mail;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Topics;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace EdgeNode.Bridges;

/// <summary>
/// Adds a bridge to a host that has the mesh, the community, mail and the bus. Call it only for a bridge that is on.
/// </summary>
public static class BridgeWiring
{
    /// <summary>The bridge keeps the bandwidth profile that the node has when the bridge is made.</summary>
    public static IServiceCollection AddHart(this IServiceCollection services, HartSettings settings) => services
        .AddBridgeContext()
        .AddSingleton<HartMeshHooks>()
        .AddSingleton(provider => HartBridge.Open(
            provider.Get<BridgeContext>(),
            settings,
            provider.Get<Current<MeshSettings>>().Value,
            provider.Get<HartMeshHooks>(),
            provider.Get<TopicHub>()))
        .AddPhase(BridgePhases.Hart);

    /// <summary>Its discovery port stays on the address at which the node listens when the bridge starts.</summary>
    public static IServiceCollection AddHearthNet(this IServiceCollection services, HearthNetSettings settings) =>
        services
            .AddBridgeContext()
            .AddSingleton(provider => new HearthNetBridge(
                provider.Get<BridgeContext>(),
                settings,
                provider.Get<HttpDoor>(),
                provider.Get<EventLog>(),
                UnverifiedEvents.Open(provider.Get<Store>())))
            .AddPhase(BridgePhases.HearthNet);

    /// <summary>Its discovery port stays on the address at which the node listens when the bridge starts.</summary>
    public static IServiceCollection AddMeshTransport(this IServiceCollection services, TransportSettings settings) =>
        services
            .AddBridgeContext()
            .AddSingleton(provider => new TransportBridge(
                provider.Get<BridgeContext>(),
                settings,
                TaskStore.Open(provider.Get<Store>(), provider.Get<DataKey>()),
                ToolJobs.Open(provider.Get<Store>(), provider.Get<DataKey>()),
                provider.Get<MailOptions>().RetryInterval))
            .AddPhase(BridgePhases.MeshTransport);

    private static IServiceCollection AddBridgeContext(this IServiceCollection services)
    {
        services.TryAddSingleton<BridgeContext>();
        services.TryAddSingleton(provider =>
        {
            var mesh = provider.Get<Current<MeshSettings>>();
            var network = provider.Get<LocalNetwork>();
            return new OwnAddress(() => new IPEndPoint(mesh.Value.Listen.Address, network.Port));
        });
        return services;
    }
}
