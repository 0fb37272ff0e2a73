using EdgeNode.Community.Log;
using EdgeNode.Community.Rules;

namespace EdgeNode.Community.Members;

/// <summary>
/// One community's membership events, in the order of replay, and the roster that follows from them. Immutable.
/// </summary>
internal sealed class Ledger
{
    private readonly HashSet<UInt128> _keys;
    private readonly PastRights _rights;

    public Ledger(NodeId community)
        : this(community, [], new PastRights())
    {
    }

    private Ledger(NodeId community, List<Act> acts, PastRights rights)
    {
        acts.Sort(Act.Order);
        Community = community;
        Acts = acts;
        _rights = rights;
        _keys = [.. acts.Select(act => act.Key)];
        foreach (var act in acts)
        {
            Fingerprint += new Fingerprint(1, act.Key);
        }

        Roster = RosterResolver.Resolve(community, acts);
    }

    public NodeId Community { get; }

    public IReadOnlyList<Act> Acts { get; }

    public Roster Roster { get; }

    public Fingerprint Fingerprint { get; }

    public long Head => Acts.Count > 0 ? Acts[^1].Lamport : 0;

    /// <summary>For events that were screened before they were stored.</summary>
    public static Ledger Load(NodeId community, IEnumerable<LogEvent> events)
    {
        var acts = events.Select(TryParse).OfType<Act>().ToList();
        var rights = new PastRights();
        acts.ForEach(rights.Add);
        return new Ledger(community, acts, rights);
    }

    public bool Contains(UInt128 key) => _keys.Contains(key);

    /// <summary>Whether the node was ever admitted, even by an event that no longer counts.</summary>
    public bool Knows(NodeId node) => _rights.Knows(node);

    public PastRights CopyRights() => _rights.Copy();

    public Ledger With(IEnumerable<Act> more, PastRights rights) => new(Community, [.. Acts, .. more], rights);

    /// <summary>
    /// The events that removed a node or voided its admission, after those that admitted their authors, which the node
    /// may have missed.
    /// </summary>
    public IEnumerable<Act> ProofOfRemoval(NodeId node)
    {
        var member = Roster.Find(node);
        bool Hits(Act cut) => cut.Target == node || (member is null && RootOverrides.UndoesAdmission(cut, node, this));
        bool Removed(Act act) => act.Type switch
        {
            EventTypes.Moved => member is not null && Roster.Find(act.Author)?.Owner == member.Owner,
            EventTypes.Left => act.Target == node,
            _ => act.Removes && Hits(act),
        };

        var removals = Acts.Where(act => Roster.Counts(act) && Removed(act)).ToList();
        var signers = removals.SelectMany(act => act.CoSigners.Append(act.Author)).ToHashSet();
        signers.Remove(node);
        return removals.Union(Acts.Where(act => signers.Contains(act.Target)));
    }

    /// <summary>
    /// An earlier release keeps types that it does not know unread, so one may turn out malformed. That must not stop
    /// the node.
    /// </summary>
    private static Act? TryParse(LogEvent entry)
    {
        try
        {
            return Act.Parse(entry);
        }
        catch (EdgeNodeException)
        {
            return null;
        }
    }
}
