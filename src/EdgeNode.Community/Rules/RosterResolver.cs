using EdgeNode.Community.Log;
using EdgeNode.Community.Members;

namespace EdgeNode.Community.Rules;

/// <summary>
/// Works out the roster from the set of membership events. The tests hold it to a slow model of the same rules.
/// </summary>
internal static class RosterResolver
{
    /// <param name="ignored">
    /// Events to judge without, for a look at what the root key would bring about by overruling them.
    /// </param>
    public static Roster Resolve(NodeId community, IReadOnlyList<Act> acts, IEnumerable<Act>? ignored = null)
    {
        var index = new ActIndex(community, acts);
        HashSet<Act> outOfCommunity = [.. index.Overruled(Book.Community), .. ignored ?? []];
        var members = JudgeCommunity(new ReplayScope(index, Book.Community, outOfCommunity));

        var outOfOwners = index.Overruled(Book.Owners);
        outOfOwners.UnionWith(ignored?.Where(act => index.Ownership.IsFounders(act.Target)) ?? []);

        // What neighbours decided under the old rules took a device from its owner too.
        var inherited = acts.Where(act => act.IsCut && members.Counts(act) && index.Versions.IsOld(act));
        var owners = CutSettlement.Settle(new ReplayScope(index, Book.Owners, outOfOwners, members), inherited);
        return new Roster(members, owners);
    }

    private static Replay JudgeCommunity(ReplayScope scope)
    {
        while (true)
        {
            var replay = CutSettlement.Settle(scope, []);
            var shortfalls = ConcurrentChanges.Shortfalls(replay);
            if (shortfalls.Count == 0)
            {
                return replay;
            }

            scope = scope with { SetAside = [.. scope.SetAside, .. shortfalls] };
        }
    }
}
