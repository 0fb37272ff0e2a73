using EdgeNode.Mesh;

namespace EdgeNode.Community.Members;

/// <summary>What one ledger means for one node. It never changes, so any thread may read it.</summary>
/// <param name="Relations">The node itself, and every other that is no stranger to it.</param>
/// <param name="OpenMoves">The invites of the owner's devices that have yet to follow.</param>
/// <param name="Awaited">The names of those devices.</param>
internal sealed record MembershipState(
    Ledger Ledger,
    Home? Home,
    Dictionary<NodeId, Relation> Relations,
    List<Act> OpenMoves,
    Dictionary<NodeId, string> Awaited)
{
    public static MembershipState Of(NodeId self, Ledger ledger, Home? home)
    {
        var openMoves = ledger.Roster.OpenMovesOf(self);
        var awaited = new Dictionary<NodeId, string>();
        foreach (var invite in openMoves)
        {
            awaited[invite.Target] = invite.Name;
        }

        return new MembershipState(ledger, home, RelationsOf(self, ledger.Roster, home), openMoves, awaited);
    }

    private static Dictionary<NodeId, Relation> RelationsOf(NodeId self, Roster roster, Home? home)
    {
        var relations = new Dictionary<NodeId, Relation> { [self] = Relation.Own };
        if (roster.Find(self) is { IsActive: true })
        {
            foreach (var member in roster.Active)
            {
                relations.TryAdd(member.Id, Relation.Member);
            }
        }

        // A device whose owner has moved keeps calling the owner's other devices, which will show it the way.
        var me = roster.FindDevice(self);
        if (me is not { Standing: Standing.Active or Standing.Moved } || home is null || !home.IsOwnedBy(me.Owner))
        {
            return relations;
        }

        foreach (var device in roster.OwnersBook.Members.Values)
        {
            if (device.Owner == me.Owner && device.Standing == me.Standing)
            {
                relations[device.Id] = Relation.Own;
            }
        }

        return relations;
    }
}
