using EdgeNode.Community.Log;
using EdgeNode.Community.Members;

namespace EdgeNode.Community.Rules;

/// <summary>Works out the roster from the set of membership events. The tests hold it to a slow model of the same rules.</summary>
internal static class Verdict
{
    private const int MaxRounds = 32;

    /// <param name="ignored">Events to judge without, for a look at what the root key would bring about by overruling them.</param>
    public static Roster Reach(NodeId community, IReadOnlyList<Act> acts, IEnumerable<Act>? ignored = null)
    {
        var docket = new Docket(community, acts);
        var members = JudgeCommunity(new Hearing(docket, Book.Community, [.. docket.Overruled(Book.Community), .. ignored ?? []]));

        // What neighbours decided under the old rules took a device from its owner too.
        var setAside = docket.Overruled(Book.Owners);
        setAside.UnionWith(ignored?.Where(act => docket.Kin.IsFounders(act.Target)) ?? []);
        var inherited = acts.Where(act => act.IsCut && members.Counts(act) && docket.Versions.IsOld(act));
        return new Roster(members, SettleCuts(new Hearing(docket, Book.Owners, setAside, members), inherited));
    }

    private static Replay JudgeCommunity(Hearing hearing)
    {
        while (true)
        {
            var replay = SettleCuts(hearing, []);
            var shortfalls = Meanwhile.Shortfalls(replay);
            if (shortfalls.Count == 0)
            {
                return replay;
            }

            hearing = hearing with { SetAside = [.. hearing.SetAside, .. shortfalls] };
        }
    }

    /// <summary>
    /// Settles which cuts hold. One cut may void the event that is another, so they are found as a fixed point: a cut that is allowed
    /// even if all doubtful ones hold is sure, and one that is not allowed given only the sure ones is void. What remains are nodes that
    /// cut each other while apart. Such a cut holds unless it falls to one that it does not itself undo, so both are out, and nobody else.
    /// </summary>
    private static Replay SettleCuts(Hearing hearing, IEnumerable<Act> given)
    {
        var acts = hearing.Docket.Acts;
        HashSet<Act> settled = [.. given, .. acts.Where(act => act.ByRoot && HoldsByRoot(act, hearing.Book))];
        var pursuits = Pursuit.All(hearing);
        HashSet<Act> AllowedUnder(IEnumerable<Act> supposed)
        {
            HashSet<Act> cuts = [.. supposed];
            return [.. settled, .. new Replay(hearing, cuts).AllowedCuts, .. pursuits.SelectMany(pursuit => pursuit.AllowedUnder(cuts))];
        }

        var isOpen = acts.Any(act => act.IsCut && !settled.Contains(act));
        while (isOpen)
        {
            var sure = settled;
            var possible = AllowedUnder(sure);
            for (var round = 0; round < MaxRounds && AllowedUnder(possible) is var next && !next.SetEquals(sure); round++)
            {
                sure = next;
                possible = AllowedUnder(sure);
            }

            bool StandsItsGround(Act cut) => AllowedUnder(AllowedUnder([.. sure, cut]).Where(other => other != cut)).Contains(cut);
            var doubtful = possible.Except(sure).ToList();
            var mutual = doubtful.Take(MaxRounds).Where(StandsItsGround).ToList();
            settled = [.. sure, .. mutual.Count > 0 ? mutual : doubtful];
            isOpen = doubtful.Count > 0;
        }

        return new Replay(hearing, settled);
    }

    private static bool HoldsByRoot(Act act, Book book) => act.Removes || (act.Type == EventTypes.Demoted && book == Book.Community);
}
