using EdgeNode.Core.Health;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Mesh.Topics;

public sealed partial class TopicHub
{
    [Obsolete("Use AddMesh, and take this from the container.")]
    public TopicHub(Identity identity, LinkManager links, LinkContext context, Random random, Metrics metrics)
        : this(identity.Signing, links, context, random, metrics)
    {
        Attach();
    }
}
