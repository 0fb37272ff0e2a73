using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Bus.Routing;

/// <summary>
/// Where a call must go: to a node, or to a foreign provider by its label. With neither, routing chooses.
/// </summary>
public sealed record CallTarget(NodeId? Node, string? Foreign);

/// <summary>A capability of a provider. It has no offer while only its name has been announced.</summary>
public sealed record ListedCapability(Provider Provider, string Name, Offer? Offer);

/// <summary>Finds providers as people name them, and lists what they offer.</summary>
public sealed class CallTargets(BusClient bus, MemberProviders members, ForeignProviders foreign, PeerTable peers)
{
    /// <summary>
    /// A foreign provider by its label, or else a member by its name or id. Null leaves it to routing.
    /// </summary>
    /// <exception cref="EdgeNodeException">Nobody is called that, or several are.</exception>
    public CallTarget Resolve(string? typed)
    {
        if (typed is null)
        {
            return new CallTarget(null, null);
        }

        if (foreign.FindTyped(typed) is { } provider)
        {
            return new CallTarget(null, provider.Key);
        }

        return new CallTarget(peers.Resolve(typed), null);
    }

    /// <summary>What is on offer to this node, by name, with what members that are off have announced.</summary>
    /// <param name="typed">The one provider to list, as for <see cref="Resolve"/>.</param>
    public async Task<IReadOnlyList<ListedCapability>> ListAsync(
        Principal principal, string? typed, CancellationToken cancel)
    {
        var target = Resolve(typed);
        var only = target.Node?.ToString() ?? target.Foreign;
        var offered = await bus.ListAsync(principal, null, cancel);
        var rows = offered.Select(one => new ListedCapability(one.Provider, one.Offer.Name, one.Offer)).ToList();
        if (principal.Caller is null)
        {
            foreach (var (provider, capability) in members.Unheard())
            {
                rows.Add(new ListedCapability(provider, capability, Offer: null));
            }
        }

        var wanted = rows.Where(row => only is null || row.Provider.Key == only);
        return [.. wanted.OrderBy(row => CapabilityName.Shorten(row.Name), StringComparer.Ordinal)];
    }

    /// <summary>The node to queue a call for: the one that it names, or else the only one that offers it.</summary>
    public async Task<NodeId> NodeToQueueForAsync(Principal principal, CallRequest request, CancellationToken cancel)
    {
        if (request.Node is { } named)
        {
            return named;
        }

        if (request.Foreign is null)
        {
            var offered = await bus.ListAsync(principal, request.Capability, cancel);
            var providers = offered.Select(found => found.Provider.Key).Distinct().ToList();
            if (providers.Count == 1 && NodeId.TryParse(providers[0], out var only))
            {
                return only;
            }
        }

        throw EdgeNodeException.BadRequest("'node' must name the member that a queued call is for. Use --node.");
    }
}
