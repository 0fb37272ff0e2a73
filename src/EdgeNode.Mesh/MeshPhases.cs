using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Nat;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Safety;
using EdgeNode.Mesh.Topics;

namespace EdgeNode.Mesh;

public static class MeshPhases
{
    /// <summary>The protocol. It comes before the layers that use links; its stop waits for their handlers.</summary>
    public static Phase Mesh { get; } = new(
        "mesh",

        // These stop last, since they save what the links bring until those have ended.
        typeof(Bulletins),
        typeof(HaltSwitch),

        typeof(LocalNode),
        typeof(LinkUpkeep),
        typeof(LinkManager),

        // Before the redialler, which dials the addresses that the table has noted.
        typeof(PeerTable),
        typeof(Redialler),
        typeof(GossipExchange),
        typeof(Gossiper),
        typeof(LinkProbe),
        typeof(Rendezvous),
        typeof(Relay),
        typeof(TopicHub),
        typeof(HaltConfirmations),
        typeof(Seeds));

    /// <summary>Finds the node's addresses, and then tells the LAN. It comes once the listener has its port.</summary>
    public static Phase Discovery { get; } =
        new("discovery", typeof(AddressWatch), typeof(PublicAddressFinder), typeof(Beacons));
}
