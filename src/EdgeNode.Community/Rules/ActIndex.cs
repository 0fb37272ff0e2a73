using EdgeNode.Community.Log;
using EdgeNode.Community.Members;

namespace EdgeNode.Community.Rules;

/// <summary>The membership events in order, and all that follows from them before any is judged.</summary>
internal sealed class ActIndex
{
    private readonly HashSet<NodeId> _successors = [];

    public ActIndex(NodeId community, IReadOnlyList<Act> acts)
    {
        Community = community;
        Acts = acts;
        Ownership = new Ownership(acts);
        Versions = new RuleVersions(acts, Ownership);
        var recoveries = acts.Where(act => act.Type == EventTypes.Recovered && InstallsSuccessor(act));
        _successors.UnionWith(recoveries.Select(act => act.Successor));
    }

    public NodeId Community { get; }

    public IReadOnlyList<Act> Acts { get; }

    public Ownership Ownership { get; }

    public RuleVersions Versions { get; }

    /// <summary>Only the root key removes or weakens a device that it put in a lost one's place.</summary>
    public bool WasRecovered(NodeId node) => _successors.Contains(node);

    /// <summary>The root key never makes an administrator among a neighbour's devices.</summary>
    public bool InstallsSuccessor(Act recovery) =>
        !Ownership.IsNeighbours(recovery.Successor) || Versions.IsOld(recovery, recovery.Successor);

    /// <summary>Whether a cut that holds takes anything from its target in this book.</summary>
    public bool Reaches(Act cut, Book book)
    {
        // Anyone can invite any key, so withdrawing the invite of a node that never accepted it must do nothing to that
        // node.
        if (cut.IsPending && !Ownership.ShareOwner(cut.Author, cut.Target))
        {
            return false;
        }

        return book == Book.Community || !cut.ByRoot || Ownership.IsFounders(cut.Target) || Versions.IsOld(cut);
    }

    /// <summary>
    /// The events that the root key has set aside. Among the owners' own acts it reaches only the founder's.
    /// </summary>
    public HashSet<Act> Overruled(Book book)
    {
        var keys = Acts.SelectMany(act => act.Overruled).ToHashSet();
        bool IsInReach(Act act) => book == Book.Community || Ownership.IsFounders(act.Target);
        return [.. Acts.Where(act => !act.ByRoot && keys.Contains(act.Key) && IsInReach(act))];
    }
}
