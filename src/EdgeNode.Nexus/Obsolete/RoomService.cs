using EdgeNode.Core.Storage;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Rooms;

public sealed partial class RoomService
{
    [Obsolete("Use NexusNode.Rooms.")]
    public RoomService(PeerHost host, EnvelopeChannel channel, Store store, long historyBytes)
        : this(host, channel, RoomTable.Open(store), MessageTable.Open(store, host.Id, historyBytes)) => Listen();
}
