using EdgeNode.Bus.Links;
using EdgeNode.Bus.Routing;
using EdgeNode.Bus.Serving;
using EdgeNode.Core.Keys;

namespace EdgeNode.Bus.Queued;

/// <summary>
/// Judges a call before it is queued. The node that runs it judges it again, by what the letter says.
/// </summary>
internal sealed class QueuePermissions(Identity identity, CapabilityRegistry registry, MemberProviders members)
{
    /// <returns>What the letter is to say of the principal.</returns>
    public async Task<CallAuthor?> CheckAsync(Principal principal, NodeId node, CallRequest request)
    {
        if (principal.Caller is not null)
        {
            // The letter would be this node's, and would outlive a revocation of the caller or the end of its grant.
            throw Permissions.Refusal($"This node queues no call for {principal}. Queue it on the calling node.");
        }

        if (node != identity.Id)
        {
            await members.For(node).CheckAsync(principal, request, CancellationToken.None);
            return CallAuthor.ForOtherNode(principal);
        }

        // What this node does not offer yet is judged when its turn comes.
        if (registry.Find(request) is { } registration)
        {
            Permissions.CheckEffect(principal, registration.Route);
        }

        return CallAuthor.ForThisNode(principal);
    }
}
