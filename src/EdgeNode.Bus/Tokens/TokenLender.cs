using System.Text.Json.Nodes;
using EdgeNode.Bus.Serving;
using EdgeNode.Community.Members;
using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Bus.Tokens;

/// <summary>Makes a capability token for someone who manages this node, and refuses one that would not hold.</summary>
public sealed class TokenLender(
    CapabilityTokens tokens,
    CapabilityRegistry registry,
    CallerResolver callers,
    PeerTable peers,
    Membership membership)
{
    /// <param name="capability">With or without <c>experimental.</c>.</param>
    /// <param name="node">The device that has it, as people name it; this one by default.</param>
    /// <param name="holder">The member who may use it, as people name it; null for whoever shows the token.</param>
    /// <param name="seconds">How long it holds; by default as long as the community's policy says.</param>
    public JsonObject Lend(Principal principal, string capability, string? node, string? holder, long? seconds)
    {
        Permissions.CheckManages(principal, "lend a capability");
        var name = CapabilityName.Check(CapabilityName.Expand(capability));
        var provider = node is null ? callers.Self : peers.Resolve(node);
        NodeId? member = holder is null ? null : ResolveMember(holder);
        if (provider == callers.Self)
        {
            CheckCanBeLent(name);
        }
        else
        {
            CheckAdministers(provider);
        }

        var life = Math.Clamp(seconds ?? membership.Roster.Policy.TokenSeconds, 0, int.MaxValue);
        return tokens.Issue(provider, name, member, TimeSpan.FromSeconds(life));
    }

    private NodeId ResolveMember(string holder)
    {
        var id = peers.Resolve(holder);
        if (callers.Identify(id).Level is null)
        {
            throw EdgeNodeException.BadRequest("'holder' is not a member. Invite it first.");
        }

        return id;
    }

    private void CheckAdministers(NodeId node)
    {
        if (!callers.Identify(node).IsOwn || !membership.IsAdministrator(callers.Self))
        {
            throw EdgeNodeException.Unauthorized(
                $"This node does not administer {peers.NameOf(node)}. "
                + "Make the token there, or on one of its administrators.");
        }
    }

    private void CheckCanBeLent(string capability)
    {
        var name = CapabilityName.Shorten(capability);
        var offered = registry.All.Where(own => own.Descriptor.Name == capability).ToList();
        if (offered.Count == 0)
        {
            throw EdgeNodeException.NotFound($"This node has no {name} to lend. Name the node that has with --node.");
        }

        if (!offered.Exists(own => own.CanBeLent))
        {
            throw EdgeNodeException.NotFound(
                $"{name} manages this node, and cannot be lent. `edgenode admin` appoints one of your own devices.");
        }
    }
}
