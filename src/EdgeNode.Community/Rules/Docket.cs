using EdgeNode.Community.Log;
using EdgeNode.Community.Members;

namespace EdgeNode.Community.Rules;

/// <summary>The membership events in order, and all that follows from them before any is judged.</summary>
internal sealed class Docket
{
    private readonly HashSet<NodeId> _successors = [];

    public Docket(NodeId community, IReadOnlyList<Act> acts)
    {
        Community = community;
        Acts = acts;
        Kin = new Kinship(acts);
        Versions = new RuleVersions(acts, Kin);
        _successors.UnionWith(acts.Where(act => act.Type == EventTypes.Recovered && InstallsSuccessor(act)).Select(act => act.Successor));
    }

    public NodeId Community { get; }

    public IReadOnlyList<Act> Acts { get; }

    public Kinship Kin { get; }

    public RuleVersions Versions { get; }

    /// <summary>Only the root key removes or weakens a device that it put in a lost one's place.</summary>
    public bool WasRecovered(NodeId node) => _successors.Contains(node);

    /// <summary>The root key never makes an administrator among a neighbour's devices.</summary>
    public bool InstallsSuccessor(Act recovery) => !Kin.IsNeighbours(recovery.Successor) || Versions.IsOld(recovery, recovery.Successor);

    /// <summary>Whether a cut that holds takes anything from its target in this book.</summary>
    public bool Reaches(Act cut, Book book)
    {
        // Anyone can invite any key, so withdrawing the invite of a node that never accepted it must do nothing to that node.
        if (cut.IsPending && !Kin.Together(cut.Author, cut.Target))
        {
            return false;
        }

        return book == Book.Community || !cut.ByRoot || Kin.IsFounders(cut.Target) || Versions.IsOld(cut);
    }

    /// <summary>The events that the root key has set aside. Among the owners' own acts it reaches only the founder's.</summary>
    public HashSet<Act> Overruled(Book book)
    {
        var keys = Acts.SelectMany(act => act.Overruled).ToHashSet();
        return [.. Acts.Where(act => !act.ByRoot && keys.Contains(act.Key) && (book == Book.Community || Kin.IsFounders(act.Target)))];
    }
}
