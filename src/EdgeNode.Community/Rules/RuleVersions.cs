using EdgeNode.Community.Log;
using EdgeNode.Community.Members;

namespace EdgeNode.Community.Rules;

/// <summary>
/// Which cuts keep the meaning that they had in release 0.1.0. That cannot be left to their authors, or a neighbour
/// would gain by not upgrading. It is left to the target's owner: once its devices say that they have upgraded, only
/// the cuts that they name are old.
/// </summary>
internal sealed class RuleVersions
{
    private readonly Ownership _ownership;
    private readonly Dictionary<NodeId, List<Act>> _upgradesOfOwner = [];
    private readonly HashSet<NodeId> _beganUnderOldRules;

    public RuleVersions(IReadOnlyList<Act> acts, Ownership ownership)
    {
        _ownership = ownership;
        var unmarked = ownership.Beginnings.Where(beginning => !beginning.Act.IsMarked);
        _beganUnderOldRules = [.. unmarked.Select(beginning => beginning.Owner)];
        foreach (var upgrade in acts.Where(IsUpgrade))
        {
            foreach (var owner in ownership.OwnersOf(Upgrader(upgrade)))
            {
                _upgradesOfOwner.TryAdd(owner, []);
                _upgradesOfOwner[owner].Add(upgrade);
            }
        }
    }

    /// <summary>A recovery says as much for its successor.</summary>
    public static bool IsUpgrade(Act act) =>
        act.ListsDecisions && act.Type is EventTypes.Upgraded or EventTypes.Recovered;

    public static NodeId Upgrader(Act upgrade) =>
        upgrade.Type == EventTypes.Recovered ? upgrade.Successor : upgrade.Author;

    public bool BeganUnderOldRules(NodeId node) => _ownership.OwnersOf(node).Any(_beganUnderOldRules.Contains);

    public bool IsOld(Act cut) => IsOld(cut, cut.Target);

    /// <param name="about">The device whose owner has the say.</param>
    public bool IsOld(Act cut, NodeId about)
    {
        var owners = _ownership.OwnersOf(about);
        if (cut.IsMarked || (owners.Count > 0 && !BeganUnderOldRules(about)))
        {
            return false;
        }

        var hasUpgraded = false;
        foreach (var owner in owners)
        {
            foreach (var upgrade in _upgradesOfOwner.GetValueOrDefault(owner) ?? [])
            {
                if (upgrade.WasAwareOf(cut))
                {
                    return true;
                }

                // A stolen device that never heard of its revocation does not undo it by upgrading.
                hasUpgraded |= Upgrader(upgrade) != cut.Target || cut.Saw(upgrade);
            }
        }

        return !hasUpgraded;
    }
}
