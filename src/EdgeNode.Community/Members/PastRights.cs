using EdgeNode.Community.Log;

namespace EdgeNode.Community.Members;

/// <summary>
/// The most that each node has ever been offered. It only grows, whatever the order of arrival, so every node takes the same events into
/// its set. Which of those count is for <see cref="Replay"/> to say.
/// </summary>
internal sealed class PastRights
{
    /// <summary>Membership is kept for ever and read at each start, so no one author may grow it without end.</summary>
    private const long MaxBytesPerAuthor = 4 * 1024 * 1024;

    private Dictionary<NodeId, (bool Joined, Level Level, bool Administrator, long Bytes)> _nodes = [];
    private HashSet<(NodeId Invitee, string Id)> _invites = [];

    public PastRights Copy() => new() { _nodes = new(_nodes), _invites = [.. _invites] };

    public bool Knows(NodeId node) => _nodes.GetValueOrDefault(node).Joined;

    /// <summary>False while the event that would admit its author is missing.</summary>
    public bool Knows(Act act) => act.ByRoot || act.Type == EventTypes.Created
        || (act.Type == EventTypes.Joined ? _invites.Contains((act.Author, act.Reference!)) : Knows(act.Author));

    public EdgeNodeException? Refusal(Act act)
    {
        var (_, level, administrator, bytes) = _nodes.GetValueOrDefault(act.Author);
        var allowed = act.ByRoot || act.Type switch
        {
            EventTypes.Created or EventTypes.PolicyUpdated or EventTypes.Recovered => false,
            EventTypes.Invited => (administrator || !act.Own) && level >= act.Level,
            EventTypes.Revoked => administrator || level >= Level.Trusted || act.CoSigners.Any(signer => _nodes.GetValueOrDefault(signer).Level >= Level.Trusted),
            EventTypes.Promoted or EventTypes.Demoted => level >= Level.Trusted,
            EventTypes.Administrator or EventTypes.Moved => administrator,
            EventTypes.Horizon => level == Level.Anchor,
            _ => true,
        };
        return !allowed ? EdgeNodeException.Unauthorized(Refusals.For(act))
            : !act.ByRoot && bytes + act.Size > MaxBytesPerAuthor ? EdgeNodeException.Unauthorized("One node may write 4 MiB of membership events. Use another device.")
            : null;
    }

    public void Add(Act act)
    {
        Grant(act.Author, joined: act.Type == EventTypes.Joined, bytes: act.Size);
        switch (act.Type)
        {
            case EventTypes.Created or EventTypes.Recovered:
                Grant(act.Type == EventTypes.Created ? act.Target : act.Successor, joined: true, Level.Anchor, administrator: true);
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

    private void Grant(NodeId node, bool joined, Level level = Level.Member, bool administrator = false, int bytes = 0)
    {
        var past = _nodes.GetValueOrDefault(node);
        _nodes[node] = (past.Joined || joined, level > past.Level ? level : past.Level, past.Administrator || administrator, past.Bytes + bytes);
    }
}
