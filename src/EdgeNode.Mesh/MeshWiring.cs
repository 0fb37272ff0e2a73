using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Nat;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Safety;
using EdgeNode.Mesh.Topics;
using EdgeNode.Mesh.Transport;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Mesh;

public static class MeshWiring
{
    /// <summary>
    /// The protocol, which touches no socket. It needs an <see cref="IMembership"/> and an <see cref="IDialer"/>.
    /// New settings take effect through the <see cref="Current{T}"/> that it registers.
    /// </summary>
    public static IServiceCollection AddMesh(this IServiceCollection services, MeshSettings settings) => services
        .AddSingleton(settings)
        .AddSingleton(provider => new Current<MeshSettings>(provider.Get<MeshSettings>()))
        .AddPeers()
        .AddLinks()
        .AddGossip()
        .AddRelaying()
        .AddHalts()
        .AddSingleton(provider => new TopicHub(
            provider.Get<Identity>().Signing, provider.Get<LinkManager>(), provider.Get<LinkContext>(),
            provider.Get<Random>(), provider.Get<Metrics>()))
        .AddPhase(MeshPhases.Mesh);

    /// <summary>The real network: interfaces, WebSockets and beacons.</summary>
    public static IServiceCollection AddSockets(this IServiceCollection services) => services
        .AddSingleton(provider => new LocalNetwork(provider.Get<Current<MeshSettings>>()))
        .AddSingleton<IDialer>(provider => new WebSocketDialer(
            provider.Get<Current<MeshSettings>>(), provider.Get<LocalNetwork>()))
        .AddSingleton<LinkEndpoint>()
        .AddSingleton(provider => new AddressWatch(
            provider.Get<LocalNetwork>(), provider.Get<LocalNode>(), provider.Get<Current<MeshSettings>>(),
            provider.Get<HealthBoard>(), provider.Get<TimeProvider>(), provider.Get<ILogger<AddressWatch>>()))
        .AddSingleton(provider => new PublicAddressFinder(
            provider.Get<AddressWatch>(), provider.Get<LocalNetwork>(), provider.Get<LinkUpkeep>(),
            provider.Get<Current<MeshSettings>>(), provider.Get<HealthBoard>(), provider.Get<TimeProvider>(),
            provider.Get<ILogger<PublicAddressFinder>>()))
        .AddSingleton<BeaconSender>()
        .AddSingleton<BeaconReceiver>()
        .AddSingleton(provider => new Beacons(
            provider.Get<Current<MeshSettings>>(), provider.Get<BeaconSender>(), provider.Get<BeaconReceiver>(),
            provider.Get<HealthBoard>(), provider.Get<TimeProvider>(), provider.Get<ILogger<Beacons>>()))
        .AddPhase(MeshPhases.Discovery);

    private static IServiceCollection AddPeers(this IServiceCollection services) => services
        .AddSingleton(provider => new LocalNode(
            provider.Get<Identity>(), provider.Get<Current<MeshSettings>>(), provider.Get<Bulletins>(),
            provider.Get<IMembership>(), provider.Get<Store>(), provider.Get<Random>())
        {
            Features = NodeFeatures.OwnerHalts,
        })
        .AddSingleton(provider => PeerTable.Open(
            provider.Get<LocalNode>(), provider.Get<Current<MeshSettings>>(), provider.Get<Bulletins>(),
            provider.Get<LinkManager>(), provider.Get<Store>(), provider.Get<LinkContext>()))
        .AddSingleton(provider => new Seeds(
            provider.Get<Current<MeshSettings>>(), provider.Get<LocalNode>(), provider.Get<Connector>(),
            provider.Get<LinkManager>(), provider.Get<IMembership>(), provider.Get<Random>(),
            provider.Get<TimeProvider>(), provider.Get<ILogger<Seeds>>()));

    private static IServiceCollection AddLinks(this IServiceCollection services) => services
        .AddSingleton<LinkRouter>()
        .AddSingleton<LinkContext>()
        .AddSingleton<CloneWatch>()
        .AddSingleton<DialSchedule>()
        .AddSingleton(provider => new LinkUpkeep(
            provider.Get<Identity>().Agreement, provider.Get<MeshClock>(), provider.Get<LinkContext>()))
        .AddSingleton(provider => new LinkManager(
            provider.Get<LocalNode>(), provider.Get<Current<MeshSettings>>(), provider.Get<LinkContext>(),
            provider.Get<LinkUpkeep>(), provider.Get<CloneWatch>(), provider.Get<Metrics>()))
        .AddSingleton(provider => new Connector(
            provider.Get<LocalNode>(), provider.Get<LinkManager>(), provider.Get<PeerTable>(), provider.Get<IDialer>(),
            provider.Get<Current<MeshSettings>>(), provider.Get<TimeProvider>()))
        .AddSingleton(provider => new Redialler(
            provider.Get<DialSchedule>(), provider.Get<LinkManager>(), provider.Get<Connector>(),
            provider.Get<Heartbeats>(), provider.Get<TimeProvider>(), provider.Get<ILogger<Redialler>>()))
        .AddSingleton(provider => new LinkProbe(provider.Get<LinkContext>()));

    private static IServiceCollection AddGossip(this IServiceCollection services) => services
        .AddSingleton(provider => Bulletins.Open(
            provider.Get<Identity>(), provider.Get<IMembership>(), provider.Get<Store>(), provider.Get<TimeProvider>(),
            provider.Get<ILogger<Bulletins>>()))
        .AddSingleton(provider => new GossipExchange(
            provider.Get<Bulletins>(), provider.Get<PeerTable>(), provider.Get<Current<MeshSettings>>(),
            provider.Get<LinkRouter>()))
        .AddSingleton<GossipQueue>()
        .AddSingleton(provider => new Gossiper(
            provider.Get<GossipQueue>(), provider.Get<Connector>(), provider.Get<PeerTable>(),
            provider.Get<Current<MeshSettings>>(), provider.Get<Random>(), provider.Get<TimeProvider>(),
            provider.Get<ILogger<Gossiper>>()));

    private static IServiceCollection AddRelaying(this IServiceCollection services) => services
        .AddSingleton(provider => new Rendezvous(
            provider.Get<LocalNode>(), provider.Get<LinkManager>(), provider.Get<Connector>(),
            provider.Get<LinkRouter>(), provider.Get<TimeProvider>()))
        .AddSingleton(provider => new Relay(
            provider.Get<LinkManager>(), provider.Get<Connector>(), provider.Get<Rendezvous>(),
            provider.Get<LinkRouter>(), provider.Get<Current<MeshSettings>>(), provider.Get<Metrics>(),
            provider.Get<TimeProvider>()));

    private static IServiceCollection AddHalts(this IServiceCollection services) => services
        .AddSingleton(provider => HaltSwitch.Open(
            provider.Get<Identity>().Id, provider.Get<Bulletins>(), provider.Get<IMembership>(),
            provider.Get<PeerTable>(), provider.Get<Store>(), provider.Get<HealthBoard>(),
            provider.Get<ILogger<HaltSwitch>>(), provider.Get<Current<MeshSettings>>()))
        .AddSingleton(provider => new HaltConfirmations(
            provider.Get<Identity>().Id, provider.Get<HaltSwitch>(), provider.Get<Bulletins>(),
            provider.Get<IMembership>(), provider.Get<PeerTable>(), provider.Get<HealthBoard>(),
            provider.Get<TimeProvider>(), provider.Get<ILogger<HaltConfirmations>>()));
}
