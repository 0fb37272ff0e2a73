namespace EdgeNode.Nexus.Libp2p.Gossip;

public sealed partial class GossipSub<TPayload>
{
    [Obsolete("Use the constructor that takes a Random, and then Start.")]
    public GossipSub(PeerHost host, IGossipApplication<TPayload> application, int rate)
        : this(host, application, rate, new Random()) => Start();
}
