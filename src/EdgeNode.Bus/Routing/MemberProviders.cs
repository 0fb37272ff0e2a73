using System.Collections.Concurrent;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Bus.Routing;

/// <summary>The other members, as providers. Nobody is asked anything until a call or a listing needs it.</summary>
public sealed partial class MemberProviders : IPart
{
    private const int MostDials = 3;

    private readonly ConcurrentDictionary<NodeId, MemberProvider> _providers = new();
    private readonly NodeId _self;
    private readonly Func<NodeId, MemberProvider> _create;
    private readonly LinkManager _links;
    private readonly IMembership _membership;
    private readonly Current<MeshSettings> _settings;
    private readonly Ranking _ranking;

    internal MemberProviders(
        NodeId self,
        Func<NodeId, MemberProvider> create,
        LinkManager links,
        IMembership membership,
        Current<MeshSettings> settings,
        Ranking ranking)
    {
        _self = self;
        _create = create;
        _links = links;
        _membership = membership;
        _settings = settings;
        _ranking = ranking;
    }

    private IEnumerable<MemberProvider> All => _membership.Members.Where(id => id != _self).Order().Select(For);

    public void Attach()
    {
        _links.LinkUp += EndQuarantine;
        _membership.Changed += ForgetFormerMembers;
    }

    public void Detach()
    {
        _links.LinkUp -= EndQuarantine;
        _membership.Changed -= ForgetFormerMembers;
    }

    /// <summary>
    /// The names that members announce by gossip and whose details have not been heard, as of a node that is switched
    /// off.
    /// </summary>
    public IEnumerable<(Provider Provider, string Capability)> Unheard()
    {
        foreach (var member in All.Where(member => member.Candidates.Count == 0))
        {
            foreach (var name in member.Announced?.Names ?? [])
            {
                yield return (member, name);
            }
        }
    }

    /// <summary>A stranger gets a provider too, which refuses every call, but is not remembered.</summary>
    internal MemberProvider For(NodeId node) =>
        _membership.RelationOf(node) == Relation.Stranger ? _create(node) : _providers.GetOrAdd(node, _create);

    /// <summary>
    /// The members' offers, having first asked those who may have news of the capability; null asks all who are linked.
    /// </summary>
    internal async ValueTask<IReadOnlyList<Candidate>> FindAsync(string? capability, CancellationToken cancel)
    {
        var all = All.ToList();
        var linked = all.Where(member => member.IsLinked && !member.IsCurrent);
        if (capability is null)
        {
            await RefreshAsync(linked, cancel);
            return [.. all.SelectMany(member => member.Candidates)];
        }

        await RefreshAsync(linked.Where(member => MayOffer(member, capability, isLinked: true)), cancel);
        if (!all.Exists(member => member.IsLinked && member.WasHeardToOffer(capability)))
        {
            var worthADial = all
                .Where(member => !member.IsLinked && !member.IsCurrent)
                .Where(member => MayOffer(member, capability, isLinked: false));
            await RefreshAsync(worthADial.Take(MostDials), cancel);
        }

        return [.. all.SelectMany(member => member.Candidates).Where(known => known.Offer.Name == capability)];
    }

    /// <summary>The offers that are known without asking anyone.</summary>
    internal IReadOnlyList<Candidate> Known() => [.. All.SelectMany(member => member.Candidates)];

    /// <summary>A member whose manifest announces the capability, but which could not be asked for details.</summary>
    internal Provider? FindSilent(string capability) =>
        All.FirstOrDefault(member => !member.IsCurrent && member.Announces(capability));

    private static Task RefreshAsync(IEnumerable<MemberProvider> members, CancellationToken cancel) =>
        Task.WhenAll(members.Select(member => member.RefreshAsync(cancel)));

    private bool MayOffer(MemberProvider member, string capability, bool isLinked)
    {
        if (member.Announces(capability) || member.WasHeardToOffer(capability))
        {
            return true;
        }

        // A member without a link is off, unless the link budget is spent.
        if (!isLinked && _links.Count < _settings.Value.MaxLinks)
        {
            return false;
        }

        if (member.Announced is null or { HasMore: true })
        {
            return true;
        }

        // An own device does not announce its private tools.
        var couldBePrivate = isLinked || CapabilityName.IsExperimental(capability);
        return couldBePrivate && _membership.RelationOf(member.Id) == Relation.Own;
    }

    private void EndQuarantine(Link link) => _ranking.Forget(link.Peer.ToString());

    private void ForgetFormerMembers()
    {
        foreach (var id in _providers.Keys)
        {
            if (_membership.RelationOf(id) == Relation.Stranger)
            {
                _providers.TryRemove(id, out _);
            }
        }
    }
}
