using EdgeNode.Nexus.Agents;
using EdgeNode.Nexus.Content;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Rooms;

namespace EdgeNode.Nexus;

/// <summary>What an agent keeps in the node's store.</summary>
internal sealed record NexusTables(
    PinStore Pins, RoomTable Rooms, MessageTable Messages, DirectMessageTable DirectMessages)
{
    public static NexusTables Open(NexusSettings settings, NexusParts parts) => new(
        PinStore.Open(parts.Store, parts.Blocks),
        RoomTable.Open(parts.Store),
        MessageTable.Open(parts.Store, new LocalPeer(parts.Key).Id, settings.HistoryBytes),
        DirectMessageTable.Open(parts.Store, parts.DataKey));
}
