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

    /// <summary>A revoked node is a stranger.</summary>
    Relation RelationOf(NodeId node);

    bool IsAnchor(NodeId node);

    bool IsRevoked(NodeId node);
}
