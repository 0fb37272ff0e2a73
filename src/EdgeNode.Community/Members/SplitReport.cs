using EdgeNode.Core.Health;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Members;

/// <summary>
/// Warns when a device of the same owner answers from another community, and the call has brought neither of the two to
/// the other.
/// </summary>
internal sealed class SplitReport(Membership membership, LinkManager links, HealthBoard health) : IPart
{
    private const string Code = "devices_apart";

    private readonly List<Apart> _apart = [];

    public void Attach()
    {
        membership.Changed += Report;
        links.LinkUp += _ => Report();
        links.LinkOpened += OnLinkOpened;
    }

    private void OnLinkOpened(Link link)
    {
        if (link.Relation != Relation.Own || membership.Community is not { } ours)
        {
            return;
        }

        if (link.ClaimedCommunity is { } theirs && theirs != ours)
        {
            link.Closed.Register(() => Note(new Apart(link.Peer, link.Record.Name, ours)));
        }
    }

    private void Note(Apart device)
    {
        lock (_apart)
        {
            if (!_apart.Exists(known => known.Id == device.Id && known.Ours == device.Ours))
            {
                _apart.Add(device);
            }

            Report();
        }
    }

    private void Report()
    {
        lock (_apart)
        {
            _apart.RemoveAll(device => !IsStillApart(device));
            if (_apart.Count == 0)
            {
                health.Clear(Code);
                return;
            }

            var names = string.Join(", ", _apart.Select(device => device.Name));
            health.Set(
                Code,
                Severity.Warning,
                "These devices of the same owner are in another community, "
                + $"so nothing passes between them and this node: {names}.",
                "See `edgenode members` on your administrator. "
                + "A board that is missing there must be reset and paired again.");
        }
    }

    private bool IsStillApart(Apart device) =>
        device.Ours == membership.Community
        && membership.RelationOf(device.Id) == Relation.Own
        && links.Find(device.Id) is null;

    /// <param name="Ours">This node's community when the two met.</param>
    private sealed record Apart(NodeId Id, string Name, NodeId Ours);
}
