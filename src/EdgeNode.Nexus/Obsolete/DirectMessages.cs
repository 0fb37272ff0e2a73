using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Rooms;

namespace EdgeNode.Nexus.Agents;

public sealed partial class DirectMessages
{
    [Obsolete("Use NexusNode.DirectMessages.")]
    public DirectMessages(PeerHost host, Store store, DataKey dataKey, EnvelopeClock clock)
        : this(host, DirectMessageTable.Open(store, dataKey), clock) => Start();
}
