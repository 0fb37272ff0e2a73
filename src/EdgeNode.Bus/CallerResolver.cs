using EdgeNode.Core.Keys;
using EdgeNode.Mesh;

namespace EdgeNode.Bus;

/// <summary>Turns a proven key into a <see cref="Caller"/>, by what the community's log says at this moment.</summary>
public sealed class CallerResolver(Identity identity, IMembership membership)
{
    public NodeId Self => identity.Id;

    /// <summary>Null while the node is alone.</summary>
    public NodeId? Community => membership.Community;

    internal bool AwaitsSync => membership.AwaitsSync;

    internal string SelfText { get; } = identity.Id.ToString();

    internal Caller SelfCaller { get; } = Caller.Self(identity.Id);

    public Caller Identify(NodeId id)
    {
        if (id == Self)
        {
            return SelfCaller;
        }

        var relation = membership.RelationOf(id);
        if (relation == Relation.Stranger)
        {
            return membership.IsRevoked(id) ? Caller.Revoked(id) : Caller.Stranger(id);
        }

        return Caller.Member(id, LevelOf(id), relation == Relation.Own, membership.IsAdministrator(id));
    }

    internal string? AppointmentOf(NodeId administrator) => membership.AppointmentOf(administrator);

    internal Trust LevelOf(NodeId id)
    {
        if (membership.IsAnchor(id))
        {
            return Trust.Anchor;
        }

        return membership.IsTrusted(id) ? Trust.Trusted : Trust.Member;
    }
}
