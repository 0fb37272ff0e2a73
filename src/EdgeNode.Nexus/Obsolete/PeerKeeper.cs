using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Discovery;

public sealed partial class PeerKeeper
{
    [Obsolete("Use NexusNode.Peers.")]
    public PeerKeeper(PeerHost host)
        : this(host, Random.Shared) => Start();
}
