using EdgeNode.Core.Keys;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mail.Delivery;

internal sealed class AddressBook(IMembership membership, PeerTable peers, LinkManager links) : IAddressBook
{
    public bool IsMember(NodeId id) => membership.RelationOf(id) != Relation.Stranger;

    public bool IsRevoked(NodeId id) => membership.IsRevoked(id);

    public long? EpochOf(NodeId id) => (links.Find(id)?.Record ?? peers.RecordOf(id))?.Epoch;
}
