namespace EdgeNode.Mesh;

/// <summary>What another node is to this one. Each relation may do all that the one before it may.</summary>
public enum Relation
{
    Stranger,
    Member,
    Own,
}

/// <summary>Who belongs, as the community's log says. Every answer comes from memory.</summary>
public interface IMembership
{
    event Action? Changed;

    /// <summary>Null while the node is alone.</summary>
    NodeId? Community { get; }

    /// <summary>Every member in good standing, this node included.</summary>
    IReadOnlyCollection<NodeId> Members { get; }

    /// <summary>True from a restore of the store until the log has been synced, since a revocation may have been lost with it.</summary>
    bool AwaitsSync => false;

    /// <summary>This owner's devices that have yet to follow it into this community, with their names. Nothing reaches them meanwhile.</summary>
    IReadOnlyDictionary<NodeId, string> Awaited => System.Collections.ObjectModel.ReadOnlyDictionary<NodeId, string>.Empty;

    /// <summary>A revoked node is a stranger.</summary>
    Relation RelationOf(NodeId node);

    bool IsAnchor(NodeId node);

    /// <summary>Whether its level is trusted or anchor.</summary>
    bool IsTrusted(NodeId node) => IsAnchor(node);

    /// <summary>Whether it administers this node's owner.</summary>
    bool IsAdministrator(NodeId node) => IsAnchor(node) && RelationOf(node) == Relation.Own;

    bool IsRevoked(NodeId node);

    /// <summary>Changes with each dismissal of the node and each appointment after one. Null for a node that was never dismissed.</summary>
    string? AppointmentOf(NodeId administrator) => null;
}
