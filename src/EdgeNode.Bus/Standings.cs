using EdgeNode.Core.Keys;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Bus;

/// <summary>Turns a proven key into a <see cref="Caller"/>, by what the community's log says at this moment.</summary>
public sealed class Standings(Identity identity, IMembership membership, PeerTable peers)
{
    public NodeId Self => identity.Id;

    /// <summary>Null while the node is alone.</summary>
    public NodeId? Community => membership.Community;

    internal bool AwaitsSync => membership.AwaitsSync;

    internal string SelfText { get; } = identity.Id.ToString();

    public Caller Identify(NodeId id) => id == Self ? Caller.Self(id) : membership.RelationOf(id) switch
    {
        Relation.Stranger => membership.IsRevoked(id) ? Caller.Revoked(id) : Caller.Stranger(id),
        var relation => Caller.Member(id, LevelOf(id), relation == Relation.Own, membership.IsAdministrator(id)),
    };

    /// <summary>For people; the short id when the name is unknown.</summary>
    public string NameOf(NodeId id) => id == Self ? peers.NameOf(id) : peers.RecordOf(id)?.Name ?? peers.NameOf(id);

    internal string? AppointmentOf(NodeId administrator) => membership.AppointmentOf(administrator);

    internal Trust LevelOf(NodeId id) => membership.IsAnchor(id) ? Trust.Anchor : membership.IsTrusted(id) ? Trust.Trusted : Trust.Member;
}
