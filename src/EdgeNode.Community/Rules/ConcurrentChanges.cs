using EdgeNode.Community.Log;
using EdgeNode.Community.Members;

namespace EdgeNode.Community.Rules;

/// <summary>
/// Staying offline gains nothing. An author chooses its act's place in the log, so the act must also meet the quorum
/// and the policy of the later events whose authors did not know of it.
/// </summary>
internal static class ConcurrentChanges
{
    /// <summary>
    /// The acts that count in this replay and fall short. One that does raises the bar for no other, so the last is
    /// judged first.
    /// </summary>
    public static HashSet<Act> Shortfalls(Replay replay)
    {
        var shortfalls = new HashSet<Act>();
        var upgrades = replay.Tightenings.FindAll(RuleVersions.IsUpgrade);
        var tightenings = replay.Tightenings.FindAll(other => other.Type != EventTypes.Upgraded);
        for (var i = replay.Approvals.Count - 1; i >= 0; i--)
        {
            var approval = replay.Approvals[i];
            var act = approval.Act;
            var unaware = tightenings.Where(other =>
                Act.Order.Compare(other, act) > 0 && !shortfalls.Contains(other) && WasUnaware(other, act, upgrades));
            if (!approval.Withstands(unaware))
            {
                shortfalls.Add(act);
            }
        }

        return shortfalls;
    }

    /// <summary>
    /// An event of release 0.1.0 names no decisions. The anchors that upgraded after it speak for it.
    /// </summary>
    private static bool WasUnaware(Act tightening, Act decision, List<Act> upgrades)
    {
        if (tightening.ListsDecisions)
        {
            return !tightening.WasAwareOf(decision);
        }

        var later = upgrades.FindAll(upgrade => Act.Order.Compare(upgrade, tightening) > 0);
        return later.Count > 0 && !later.Exists(upgrade => upgrade.WasAwareOf(decision));
    }
}
