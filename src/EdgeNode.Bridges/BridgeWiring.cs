using System.Net;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.Hart;
using EdgeNode.Bridges.HearthNet;
using EdgeNode.Bridges.MeshTransport;
using EdgeNode.Bus;
using EdgeNode.Bus.Http;
using EdgeNode.Bus.Routing;
using EdgeNode.Bus.Serving;
using EdgeNode.Bus.Tokens;
using EdgeNode.Community.Log;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mail;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Safety;
using EdgeNode.Mesh.Topics;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Bridges;

/// <summary>
/// Adds a bridge to a host that has the mesh, the community, mail and the bus. Call it only for a bridge that is on.
/// </summary>
public static class BridgeWiring
{
    /// <summary>The bridge keeps the bandwidth profile that the node has when the bridge is made.</summary>
    public static IServiceCollection AddHart(this IServiceCollection services, HartSettings settings) => services
        .AddSingleton<HartMeshHooks>()
        .AddSingleton(provider => HartBridge.Open(
            ContextFrom(provider),
            settings,
            provider.Get<Current<MeshSettings>>().Value,
            provider.Get<HartMeshHooks>(),
            provider.Get<TopicHub>()))
        .AddPhase(BridgePhases.Hart);

    /// <summary>Its discovery port stays on the address at which the node listens when the bridge starts.</summary>
    public static IServiceCollection AddHearthNet(this IServiceCollection services, HearthNetSettings settings) =>
        services
            .AddSingleton(provider => new HearthNetBridge(
                ContextFrom(provider),
                settings,
                provider.Get<HttpDoor>(),
                provider.Get<EventLog>(),
                UnverifiedEvents.Open(provider.Get<Store>())))
            .AddPhase(BridgePhases.HearthNet);

    /// <summary>Its discovery port stays on the address at which the node listens when the bridge starts.</summary>
    public static IServiceCollection AddMeshTransport(this IServiceCollection services, TransportSettings settings) =>
        services
            .AddSingleton(provider => new TransportBridge(
                ContextFrom(provider),
                settings,
                TaskStore.Open(provider.Get<Store>(), provider.Get<DataKey>()),
                ToolJobs.Open(provider.Get<Store>(), provider.Get<DataKey>()),
                provider.Get<Current<MailOptions>>()))
            .AddPhase(BridgePhases.MeshTransport);

    private static BridgeContext ContextFrom(IServiceProvider provider)
    {
        var mesh = provider.Get<Current<MeshSettings>>();
        var network = provider.Get<LocalNetwork>();
        var callers = provider.Get<CallerResolver>();
        return new BridgeContext(provider.Get<TimeProvider>())
        {
            Address = new OwnAddress(() => new IPEndPoint(mesh.Value.Listen.Address, network.Port)),
            Identify = callers.Identify,
            FindCommunity = () => callers.Community,
            NameOf = provider.Get<NodeNames>().NameOf,
            Identity = provider.Get<Identity>(),
            Clock = provider.Get<MeshClock>(),
            Store = provider.Get<Store>(),
            DataKey = provider.Get<DataKey>(),
            Health = provider.Get<HealthBoard>(),
            Registry = provider.Get<CapabilityRegistry>(),
            Dispatcher = provider.Get<Dispatcher>(),
            Tokens = provider.Get<CapabilityTokens>(),
            Providers = provider.Get<ForeignProviders>(),
            Halt = provider.Get<HaltSwitch>(),
            Log = provider.Get<ILogger<BridgeContext>>(),
        };
    }
}
