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
    /// <summary>The protocol, which touches no socket. It needs an <see cref="IMembership"/> and an <see cref="IDialer"/>.</summary>
    public static IServiceCollection AddMesh(this IServiceCollection services, MeshSettings settings) => services
        .AddSingleton(settings)
        .AddSingleton<LinkRouter>()
        .AddSingleton<LinkContext>()
        .AddSingleton<LinkUpkeep>()
        .AddSingleton<CloneWatch>()
        .AddSingleton<Bulletins>()
        .AddSingleton<LocalNode>()
        .AddSingleton<PeerTable>()
        .AddSingleton<Connector>()
        .AddSingleton<GossipExchange>()
        .AddPart<LinkManager>()
        .AddPart<Redialler>()
        .AddPart<Gossiper>()
        .AddPart<LinkProbe>()
        .AddPart<Rendezvous>()
        .AddPart<Relay>()
        .AddPart<TopicHub>()
        .AddPart<HaltSwitch>()
        .AddPart<HaltConfirmations>()
        .AddPart<Seeds>();

    /// <summary>The real network: interfaces, WebSockets and beacons.</summary>
    public static IServiceCollection AddSockets(this IServiceCollection services) => services
        .AddSingleton<LocalNetwork>()
        .AddSingleton<IDialer, WebSocketDialer>()
        .AddSingleton<LinkEndpoint>()
        .AddPart<AddressWatch>()
        .AddPart<PublicAddressFinder>()
        .AddPart<Beacons>();
}
