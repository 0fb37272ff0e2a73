using System.Collections.Concurrent;
using EdgeNode.Bus.Links;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Bus.Routing;

/// <summary>The other members, as providers. Nobody is asked anything until a call or a listing needs it.</summary>
public sealed class MemberProviders
{
    private const int MostDials = 3;

    private readonly ConcurrentDictionary<NodeId, MemberProvider> _providers = new();
    private readonly MemberContext _mesh;
    private readonly IMembership _membership;
    private readonly MeshSettings _settings;

    public MemberProviders(
        LinkCaller caller, LinkManager links, Connector connector, Bulletins bulletins, IMembership membership, MeshSettings settings, Standings standings,
        Ranking ranking, TimeProvider time)
    {
        (_mesh, _membership, _settings) = (new MemberContext(caller, links, connector, bulletins, standings, time), membership, settings);
        links.LinkUp += link => ranking.Forget(link.Peer.ToString());
        membership.Changed += () =>
        {
            foreach (var gone in _providers.Keys.Where(id => membership.RelationOf(id) == Relation.Stranger))
            {
                _providers.TryRemove(gone, out _);
            }
        };
    }

    private IEnumerable<MemberProvider> All => _membership.Members.Where(id => id != _mesh.Standings.Self).Order().Select(Get);

    /// <summary>The names that members announce by gossip and whose details have not been heard, as of a node that is switched off.</summary>
    public IEnumerable<(Provider Provider, string Capability)> Unheard() =>
        All.Where(member => member.Candidates.Count == 0).SelectMany(member => member.Announced?.Names ?? [], (member, name) => ((Provider)member, name));

    internal MemberProvider For(NodeId node) => Get(node);

    /// <summary>The members' offers, having first asked those who may have news of the capability; null asks all who are linked.</summary>
    internal async ValueTask<IReadOnlyList<Candidate>> FindAsync(string? capability, CancellationToken cancel)
    {
        var all = All.ToList();
        await RefreshAsync(all.Where(member => member.IsLinked && !member.IsCurrent && (capability is null || MayOffer(member, capability, linked: true))), cancel);
        if (capability is not null && !all.Exists(member => member.IsLinked && member.Candidates.Any(known => known.Offer.Name == capability)))
        {
            await RefreshAsync(all.Where(member => !member.IsLinked && !member.IsCurrent && MayOffer(member, capability, linked: false)).Take(MostDials), cancel);
        }

        return [.. all.SelectMany(member => member.Candidates).Where(known => capability is null || known.Offer.Name == capability)];
    }

    /// <summary>The offers that are known without asking anyone.</summary>
    internal IReadOnlyList<Candidate> Known() => [.. All.SelectMany(member => member.Candidates)];

    /// <summary>Members whose manifest announces the capability, but which could not be asked for its details.</summary>
    internal IReadOnlyList<Provider> Silent(string capability) => [.. All.Where(member => !member.IsCurrent && member.Announces(capability))];

    private static Task RefreshAsync(IEnumerable<MemberProvider> members, CancellationToken cancel) =>
        Task.WhenAll(members.Select(member => member.RefreshAsync(cancel)));

    /// <summary>An own device does not announce its private tools. One without a link is off, unless the link budget is spent.</summary>
    private bool MayOffer(MemberProvider member, string capability, bool linked) => member.Announces(capability)
        || member.Candidates.Any(known => known.Offer.Name == capability)
        || ((linked || _mesh.Links.Count >= _settings.MaxLinks) && member.Announced is var announced && (announced is null or { HasMore: true }
            || (_membership.RelationOf(member.Id) == Relation.Own && (linked || capability.StartsWith(CapabilityName.Experimental, StringComparison.Ordinal)))));

    private MemberProvider Get(NodeId id) => _membership.RelationOf(id) == Relation.Stranger
        ? new MemberProvider(id, _mesh)
        : _providers.GetOrAdd(id, static (member, mesh) => new MemberProvider(member, mesh), _mesh);
}
