using EdgeNode.Community.Log;
using EdgeNode.Community.Members;

namespace EdgeNode.Community.Rules;

/// <summary>
/// What the root key overrules when it removes a node, so that it has the last word with no further flag: what that
/// node did against the key's holder, and the moves that took the founder's devices away. All else that the node did in
/// plain sight stands, since nothing tells it from its owner's doing.
/// </summary>
internal static class RootOverrides
{
    public static IEnumerable<Act> Find(Ledger ledger, NodeId target, NodeId holder, bool recovers)
    {
        var roster = ledger.Roster;
        var forFounder = roster.IsFounders(target) && (recovers || roster.IsFounders(holder));
        bool Counts(Act act) => roster.CommunityBook.Counts(act) || roster.OwnersBook.Counts(act);

        bool IsInTheWay(Act act)
        {
            if (act.Type == EventTypes.Moved)
            {
                return forFounder && (act.Author == target || (recovers && roster.IsFounders(act.Author)));
            }

            return act.IsCut && act.Target != act.Author && Hinders(act, ledger, target, holder);
        }

        // A void event is named too, last, since it may be void only through one that is overruled.
        var countingFirst = ledger.Acts.Where(Counts).Union(ledger.Acts);
        return countingFirst.Where(act => !act.ByRoot && IsInTheWay(act));
    }

    /// <summary>Whether the cut voids an admission on which the node's own rests.</summary>
    public static bool UndoesAdmission(Act cut, NodeId node, Ledger ledger)
    {
        var line = new HashSet<NodeId> { node };
        for (var i = ledger.Acts.Count - 1; i >= 0; i--)
        {
            var join = ledger.Acts[i];
            if (join.Type != EventTypes.Joined || !line.Contains(join.Author))
            {
                continue;
            }

            if (ledger.Roster.Ownership.InviteOf(join) is not { } invite)
            {
                continue;
            }

            if (invite.IsSignedBy(cut.Target) && !(cut.Saw(invite) && cut.Saw(join)))
            {
                return true;
            }

            line.Add(invite.Author);
            line.Add(invite.Principal);
        }

        return false;
    }

    /// <summary>A cut that voids its own author's admission can only be a mistake or spite.</summary>
    private static bool Hinders(Act cut, Ledger ledger, NodeId target, NodeId holder)
    {
        bool Strands(NodeId node) => ledger.Roster.Find(node) is null && UndoesAdmission(cut, node, ledger);
        if (cut.IsSignedBy(target))
        {
            return cut.Target == holder || Strands(holder) || Strands(cut.Author);
        }

        return cut.Target == target && Strands(cut.Author);
    }
}
