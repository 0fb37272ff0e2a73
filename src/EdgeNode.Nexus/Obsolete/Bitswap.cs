using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Content;

public sealed partial class Bitswap
{
    [Obsolete("Use NexusNode.Bitswap.")]
    public Bitswap(PeerHost host, PinStore pins, bool provide)
        : this(host, pins, new BlockProvider(host, provide ? pins : null)) => Start();
}
