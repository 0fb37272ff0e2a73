using EdgeNode.Community.Log;
using EdgeNode.Community.Members;

namespace EdgeNode.Community.Rules;

/// <summary>
/// What a membership event says that its author knew, by which the events written meanwhile are judged.
/// </summary>
internal static class CausalContext
{
    /// <summary>A recovery has all three lists, within the size of one event.</summary>
    private const int MaxDecisionsInRecovery = 1500;
    private const int MaxOverruled = 200;

    /// <summary>A copy that says which version of the rules its author follows.</summary>
    public static JsonObject Marked(JsonObject data)
    {
        var copy = data.DeepClone().AsObject();
        copy["rules"] = Act.RulesVersion;
        return copy;
    }

    /// <summary>For a promotion, and a join at level trusted: they enlarge the quorum.</summary>
    public static JsonObject ForNewSigner(JsonObject data, Roster roster) => AwareOf(data, ByQuorum(roster));

    public static JsonObject ForPolicy(JsonObject data, Roster roster) =>
        AwareOf(data, ByQuorum(roster).Concat(ByPolicy(roster)));

    public static JsonObject ForUpgrade(Roster roster, NodeId self) => AwareOf([], ForOwner(roster, self));

    /// <summary>For a revocation, a demotion or a dismissal that does not remove by the root key.</summary>
    public static JsonObject ForCut(JsonObject data, Ledger ledger, SeenContent seen) =>
        WithSeen(data, ledger, ledger.Roster, seen);

    /// <summary>
    /// For a revocation or a recovery by the root key, which also sets aside what stands in its holder's way.
    /// </summary>
    public static JsonObject ForRemovalByRoot(
        JsonObject data, Ledger ledger, SeenContent seen, NodeId holder, bool recovers)
    {
        var overruled = RootOverrides.Find(ledger, seen.Target, holder, recovers).Take(MaxOverruled).ToList();
        var roster = overruled.Count == 0
            ? ledger.Roster
            : RosterResolver.Resolve(ledger.Community, ledger.Acts, overruled);
        var written = WithSeen(data, ledger, roster, seen);
        if (overruled.Count > 0)
        {
            written["overrules"] = Act.EncodeKeys(overruled.Select(act => act.Key));
        }

        return recovers ? AwareOf(written, ForOwner(roster, seen.Target), MaxDecisionsInRecovery) : written;
    }

    /// <summary>
    /// Whether the event needs the node's standing: it signed the event, or the invite that the event redeems.
    /// </summary>
    private static bool RestsOn(Act act, NodeId node, Ownership ownership) =>
        act.IsSignedBy(node) || (act.Type == EventTypes.Joined && ownership.InviteOf(act)?.IsSignedBy(node) == true);

    private static JsonObject AwareOf(JsonObject data, IEnumerable<Act> decisions, int most = Act.MaxSeen)
    {
        var written = Marked(data);
        written["aware_of"] = Act.EncodeKeys(decisions.Distinct().Select(act => act.Key), most);
        return written;
    }

    private static IEnumerable<Act> ByQuorum(Roster roster) =>
        roster.CommunityBook.Approvals.OfType<QuorumApproval>().Select(approval => approval.Act);

    /// <summary>Should they not all fit, open invites are the ones to lose.</summary>
    private static IEnumerable<Act> ByPolicy(Roster roster) => roster.CommunityBook.Approvals
        .OfType<InviteApproval>()
        .Select(approval => approval.Act)
        .OrderBy(invite => roster.Find(invite.Target) is null);

    private static IEnumerable<Act> ForOwner(Roster roster, NodeId device)
    {
        bool IsAboutOwner(Act cut) =>
            roster.Ownership.ShareOwner(cut.Target, device) || roster.Ownership.ShareOwner(cut.Successor, device);

        var book = roster.CommunityBook;
        var oldCuts = book.ActIndex.Acts.Where(act => act is { IsCut: true, IsMarked: false } && book.Counts(act));
        return oldCuts.Where(IsAboutOwner).Concat(ByQuorum(roster)).Concat(ByPolicy(roster));
    }

    /// <summary>Only what counts now is named, so that a cut never brings back what another has voided.</summary>
    private static JsonObject WithSeen(JsonObject data, Ledger ledger, Roster roster, SeenContent seen)
    {
        var target = seen.Target;
        var standing = ledger.Acts
            .Where(act => act.Lamport < seen.Since && RestsOn(act, target, roster.Ownership))
            .Where(act => StillStands(act, target, roster))
            .ToList();
        var removals = roster.CommunityBook.CutsOf(target).Where(cut => cut.Removes).ToList();
        var content = seen.Content.Where(key => removals.TrueForAll(cut => cut.Saw(key, lamport: -1)));

        // Should they not all fit, the open invites that others had the target write are the first to lose.
        bool IsExpendable(Act act) =>
            act.Type == EventTypes.Invited && act.Principal != target && roster.Find(act.Target) is null;

        var written = Marked(data);
        written["seen"] = Act.EncodeKeys(
        [
            .. standing.Where(act => !IsExpendable(act)).Select(act => act.Key),
            .. content,
            .. standing.Where(IsExpendable).Select(act => act.Key),
        ]);
        return written;
    }

    private static bool StillStands(Act act, NodeId target, Roster roster) =>
        StandsIn(roster.CommunityBook, act, target)
        || (IsOwnersBusiness(act, roster.Ownership) && StandsIn(roster.OwnersBook, act, target));

    private static bool StandsIn(Replay book, Act act, NodeId target)
    {
        var isCutUnseenByRemoval = act.IsCut && book.CutsOf(target).Any(cut => cut.Removes && !cut.Saw(act));
        return book.Counts(act) && !isCutUnseenByRemoval;
    }

    private static bool IsOwnersBusiness(Act act, Ownership ownership) => act.Type switch
    {
        EventTypes.Invited => act.Own,
        EventTypes.Joined => ownership.InviteOf(act) is { Own: true },
        _ => act.Type is EventTypes.Revoked or EventTypes.Administrator or EventTypes.Moved or EventTypes.Left,
    };
}

/// <summary>What the author of a cut has on its target, beyond the membership events.</summary>
/// <param name="Content">The keys of the target's content events, newest first.</param>
/// <param name="Since">The target's events from this Lamport value on are left out, which voids them.</param>
internal sealed record SeenContent(NodeId Target, IReadOnlyList<UInt128> Content, long Since = long.MaxValue);
