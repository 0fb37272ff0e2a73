using EdgeNode.Core.Lifetime;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mail.Delivery;

/// <summary>Puts what the mailbox can do into the node's record, before that is first published.</summary>
internal sealed class FeatureListing(LocalNode local, NodeFeatures features) : IPart
{
    public void Attach() => local.Offer(features);
}
