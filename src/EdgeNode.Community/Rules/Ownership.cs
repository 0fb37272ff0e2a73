using EdgeNode.Community.Log;
using EdgeNode.Community.Members;

namespace EdgeNode.Community.Rules;

/// <summary>
/// The owners under which each node has ever entered, whether or not that entry counts. A node's own signature puts it
/// under an owner, so nobody can claim a neighbour's device, and no revocation changes the answer.
/// </summary>
internal sealed class Ownership
{
    private readonly Dictionary<NodeId, List<NodeId>> _owners = [];
    private readonly Dictionary<NodeId, List<Act>> _invitesOf = [];
    private readonly HashSet<NodeId> _joined;

    public Ownership(IReadOnlyList<Act> acts)
    {
        // A node that the root key put in place has signed other things by the time that it moves away and joins again.
        var firstActs = acts.DistinctBy(act => act.Author);
        _joined = [.. firstActs.Where(act => act.Type == EventTypes.Joined).Select(act => act.Author)];
        foreach (var act in acts)
        {
            Read(act);
        }
    }

    public NodeId? Founder { get; private set; }

    /// <summary>The events by which an owner's first device entered, each with that device.</summary>
    public List<(NodeId Owner, Act Act)> Beginnings { get; } = [];

    public IReadOnlyList<NodeId> OwnersOf(NodeId node) => _owners.GetValueOrDefault(node) ?? [];

    public bool ShareOwner(NodeId one, NodeId other) => OwnersOf(one).Any(OwnersOf(other).Contains);

    public bool IsFounders(NodeId node) => Founder is { } founder && OwnersOf(node).Contains(founder);

    /// <summary>
    /// Whether the node joined as the device of another owner than the founder, and never as the founder's.
    /// </summary>
    public bool IsNeighbours(NodeId node) => _joined.Contains(node) && !IsFounders(node);

    /// <summary>The invite that a join names, whether or not either counts.</summary>
    public Act? InviteOf(Act join) => _invitesOf.GetValueOrDefault(join.Author)?.Find(join.Redeems);

    private void Read(Act act)
    {
        switch (act.Type)
        {
            case EventTypes.Created when act.ByRoot && Founder is null:
                Founder = act.Target;
                Begin(act.Target, act);
                break;
            case EventTypes.Invited:
                _invitesOf.TryAdd(act.Target, []);
                _invitesOf[act.Target].Add(act);
                break;
            case EventTypes.Joined when InviteOf(act) is { } invite:
                if (invite.Own)
                {
                    Enter(act.Author, [.. OwnersOf(invite.Author)]);
                }
                else
                {
                    Begin(act.Author, act);
                }

                break;
            case EventTypes.Recovered when act.ByRoot && IsNew(act.Successor):
                if (IsFounders(act.Target))
                {
                    Enter(act.Successor, [Founder!.Value]);
                }
                else
                {
                    Begin(act.Successor, act);
                }

                break;
        }
    }

    private bool IsNew(NodeId node) => !_joined.Contains(node) && OwnersOf(node).Count == 0;

    private void Begin(NodeId owner, Act act)
    {
        Beginnings.Add((owner, act));
        Enter(owner, [owner]);
    }

    private void Enter(NodeId node, List<NodeId> owners) => _owners[node] = [.. OwnersOf(node).Union(owners)];
}
