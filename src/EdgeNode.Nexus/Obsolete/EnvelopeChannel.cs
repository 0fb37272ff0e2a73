using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Rooms;

public sealed partial class EnvelopeChannel
{
    [Obsolete("Use NexusNode.Channel.")]
    public EnvelopeChannel(PeerHost host, EnvelopeClock clock, int rate)
        : this(host, clock, rate, new Random()) => Start();
}
