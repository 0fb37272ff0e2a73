using EdgeNode.Community.Members;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Daemon.Doctor;

/// <summary>
/// Names the members that judge the community's log by the rules of release 0.1.0, and so may disagree about who
/// belongs.
/// </summary>
internal sealed class RuleChecks(Membership membership, PeerTable peers)
{
    private const int MostNamed = 12;

    public IEnumerable<Finding> Versions()
    {
        var old = membership.Members.Where(member => member != membership.Self && FollowsFirstRules(member)).ToList();
        if (old.Count == 0)
        {
            const string Agreed = "Every member that has been heard follows the present membership rules.";
            return membership.Members.Count > 1 ? [Finding.Good("rules", Agreed)] : [];
        }

        var names = string.Join(", ", old.Take(MostNamed).Select(peers.NameOf));
        var more = old.Count > MostNamed ? $" and {old.Count - MostNamed} more" : null;
        return
        [
            Finding.Warning(
                "rules",
                $"These run release 0.1.0, and may disagree about who is a member: {names}{more}. "
                    + "One neighbour can still take such a device from its owner.",
                "Upgrade them, your own devices and the anchors first. "
                    + "Each takes up the present rules when it next links to a member."),
        ];
    }

    private bool FollowsFirstRules(NodeId member) =>
        peers.RecordOf(member) is { } record && !record.Features.HasFlag(NodeFeatures.MembershipRules2);
}
