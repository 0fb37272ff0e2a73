using EdgeNode.Core.Keys;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mail.Delivery;

internal sealed class AddressBook(
    IMembership membership, PeerTable peers, LinkManager links, IFormerMembers? former = null) : IAddressBook
{
    public int MemberCount => Math.Max(1, membership.Members.Count);

    public bool IsMember(NodeId id) => membership.RelationOf(id) != Relation.Stranger;

    public bool IsRevoked(NodeId id) => membership.IsRevoked(id);

    /// <summary>A device that is out of the community may still be this owner's, and then its mail goes on.</summary>
    public bool IsBarred(NodeId id) => membership.IsRevoked(id) || (!IsMember(id) && former?.WasVoided(id) == true);

    public bool HasLeft(NodeId id) => former?.HasLeft(id) == true;

    public bool IsOwn(NodeId id) => membership.RelationOf(id) == Relation.Own;

    public long? EpochOf(NodeId id) => RecordOf(id)?.Epoch;

    public NodeFeatures? FeaturesOf(NodeId id) => RecordOf(id)?.Features;

    public string NameOf(NodeId id) => peers.NameOf(id);

    private NodeRecord? RecordOf(NodeId id) => links.Find(id)?.Record ?? peers.RecordOf(id);
}
