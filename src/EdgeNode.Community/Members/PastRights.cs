using EdgeNode.Community.Log;

namespace EdgeNode.Community.Members;

/// <summary>
/// The most that each node has ever been offered. It only grows, whatever the order of arrival, so every node takes the
/// same events into its set. Which of those count is for <see cref="Rules.RosterResolver"/> to say.
/// </summary>
internal sealed class PastRights
{
    /// <summary>Membership is kept for ever and read at each start, so no one author may grow it without end.</summary>
    private const long MaxBytesPerAllowance = 4 * 1024 * 1024;

    private Dictionary<NodeId, Past> _nodes = [];
    private HashSet<(NodeId Invitee, string Id)> _invites = [];

    public PastRights Copy() => new() { _nodes = new(_nodes), _invites = [.. _invites] };

    public bool Knows(NodeId node) => PastOf(node).Joined;

    /// <summary>False while the event that would admit its author is missing.</summary>
    public bool Knows(Act act)
    {
        if (act.ByRoot || act.Type == EventTypes.Created)
        {
            return true;
        }

        return act.Type == EventTypes.Joined ? _invites.Contains((act.Author, act.Reference!)) : Knows(act.Author);
    }

    public EdgeNodeException? Refusal(Act act)
    {
        if (act.ByRoot)
        {
            return null;
        }

        var past = PastOf(act.Author);
        if (!EverHadTheRight(past, act))
        {
            return EdgeNodeException.Unauthorized(Refusals.For(act));
        }

        if (past.Charged(act).IsOverdrawn)
        {
            return EdgeNodeException.Unauthorized(
                "One node may write 4 MiB of membership events of this kind. Use another device.");
        }

        return null;
    }

    public void Add(Act act)
    {
        _nodes[act.Author] = PastOf(act.Author).Charged(act);
        Grant(act.Author, joined: act.Type == EventTypes.Joined);
        switch (act.Type)
        {
            case EventTypes.Created:
                Grant(act.Target, joined: true, Level.Anchor, administrator: true);
                break;
            case EventTypes.Recovered:
                Grant(act.Successor, joined: true, Level.Anchor, administrator: true);
                break;
            case EventTypes.Invited:
                _invites.Add((act.Target, act.Id));
                Grant(act.Target, joined: false, act.Level, !act.Own || act.Administrator);
                break;
            case EventTypes.Promoted or EventTypes.Administrator:
                Grant(act.Target, joined: false, act.Level, act.Administrator);
                break;
        }
    }

    private bool EverHadTheRight(Past author, Act act) => act.Type switch
    {
        EventTypes.Created or EventTypes.PolicyUpdated or EventTypes.Recovered => false,
        EventTypes.Invited => (author.Administrator || !act.Own) && author.Level >= act.Level,
        EventTypes.Revoked => author.Administrator || WasTrusted(act.Author) || act.CoSigners.Any(WasTrusted),
        EventTypes.Promoted or EventTypes.Demoted => WasTrusted(act.Author),
        EventTypes.Administrator or EventTypes.Moved => author.Administrator,
        EventTypes.Horizon => author.Level == Level.Anchor,
        _ => true,
    };

    private bool WasTrusted(NodeId node) => PastOf(node).Level >= Level.Trusted;

    private Past PastOf(NodeId node) => _nodes.GetValueOrDefault(node) ?? Past.None;

    private void Grant(NodeId node, bool joined, Level level = Level.Member, bool administrator = false)
    {
        var past = PastOf(node);
        _nodes[node] = past with
        {
            Joined = past.Joined || joined,
            Level = level > past.Level ? level : past.Level,
            Administrator = past.Administrator || administrator,
        };
    }

    /// <summary>
    /// What others can make a node write has allowances of its own, so that they never spend the one for its own acts.
    /// </summary>
    private sealed record Past(
        bool Joined, Level Level, bool Administrator, long OwnBytes, long RequestedBytes, long HorizonBytes)
    {
        public static Past None { get; } = new(false, Level.Member, false, 0, 0, 0);

        public bool IsOverdrawn => Math.Max(OwnBytes, Math.Max(RequestedBytes, HorizonBytes)) > MaxBytesPerAllowance;

        public Past Charged(Act act) => act switch
        {
            { Type: EventTypes.Horizon } => this with { HorizonBytes = HorizonBytes + act.Size },
            _ when act.Principal != act.Author => this with { RequestedBytes = RequestedBytes + act.Size },
            _ => this with { OwnBytes = OwnBytes + act.Size },
        };
    }
}
