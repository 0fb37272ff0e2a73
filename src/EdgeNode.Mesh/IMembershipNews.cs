using EdgeNode.Mesh.Links;

namespace EdgeNode.Mesh;

/// <summary>Tells when this node knows all that a linked member knew of who belongs, so that a revocation can travel ahead of mail.</summary>
public interface IMembershipNews
{
    /// <summary>
    /// Completes once the membership events that the peer had when the link came up are in force here.
    /// It stays open for as long as fetching them fails, and for good if the link closes first.
    /// </summary>
    Task HeardOn(Link link);
}
