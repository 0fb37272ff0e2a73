using EdgeNode.Nexus.Agents;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Rooms;

public sealed partial class Presence
{
    [Obsolete("Use NexusNode.Presence.")]
    public Presence(PeerHost host, EnvelopeChannel channel, RoomService rooms, AgentDirectory agents)
        : this(rooms, agents, channel, host) => Start();
}
