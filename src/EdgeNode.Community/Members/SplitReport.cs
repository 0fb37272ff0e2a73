using EdgeNode.Core.Health;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Members;

/// <summary>Warns when a device of the same owner answers from another community, and the call has brought neither of the two to the other.</summary>
internal sealed class SplitReport
{
    private const string Code = "devices_apart";

    /// <summary>Their names.</summary>
    private readonly Dictionary<NodeId, string> _apart = [];
    private readonly Membership _membership;
    private readonly HealthBoard _health;
    private NodeId? _community;

    public SplitReport(Membership membership, LinkManager links, HealthBoard health)
    {
        (_membership, _health, _community) = (membership, health, membership.Community);
        membership.Changed += () => Report(null);
        links.LinkUp += link => Report(() => _apart.Remove(link.Peer));
        links.LinkOpened += link =>
        {
            if (link.Relation == Relation.Own && link.ClaimedCommunity is { } theirs && membership.Community is { } ours && theirs != ours)
            {
                link.Closed.Register(() => Report(() =>
                {
                    if (membership.Community == ours && links.Find(link.Peer) is null)
                    {
                        _apart[link.Peer] = link.Record.Name;
                    }
                }));
            }
        };
    }

    private void Report(Action? change)
    {
        lock (_apart)
        {
            if (_community != _membership.Community)
            {
                _community = _membership.Community;
                _apart.Clear();
            }

            change?.Invoke();
            _apart.Keys.Where(device => _membership.RelationOf(device) != Relation.Own).ToList().ForEach(device => _apart.Remove(device));
            if (_apart.Count == 0)
            {
                _health.Clear(Code);
                return;
            }

            _health.Set(
                Code, Severity.Warning, $"These devices of the same owner are in another community, so nothing passes between them and this node: {string.Join(", ", _apart.Values)}.",
                "See `edgenode members` on your administrator. A board that is missing there must be reset and paired again.");
        }
    }
}
