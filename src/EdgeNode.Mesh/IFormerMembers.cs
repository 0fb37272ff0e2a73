namespace EdgeNode.Mesh;

/// <summary>Tells apart the nodes that <see cref="IMembership"/> calls strangers although they once belonged. Every answer comes from memory.</summary>
public interface IFormerMembers
{
    /// <summary>It was reset, or its owner moved to another community, and nobody has revoked it.</summary>
    bool HasLeft(NodeId node);

    /// <summary>Its admission does not count, as when a stolen administrator let it in.</summary>
    bool WasVoided(NodeId node);
}
