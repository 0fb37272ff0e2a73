namespace EdgeNode.Community.Members;

/// <summary>
/// Settles which cuts hold. One cut may void the event that is another, so they are found as a fixed point: a cut that is valid
/// even if all doubtful ones hold is sure, and one that is invalid given only the sure ones is void. What remains are nodes that cut
/// each other while apart. Such a cut holds unless it falls to one that it does not itself undo, so both are out, and nobody else.
/// </summary>
internal static class Verdict
{
    private const int MaxRounds = 32;

    public static Roster Reach(NodeId community, IReadOnlyList<Act> acts)
    {
        HashSet<Act> settled = [.. acts.Where(act => act.IsCut && act.ByRoot && act.Type != Log.EventTypes.Administrator)];
        HashSet<Act> ValidUnder(IEnumerable<Act> cuts) => [.. settled, .. new Replay(community, acts, [.. cuts]).ValidCuts];

        for (var open = acts.Any(act => act.IsCut && !settled.Contains(act)); open;)
        {
            var (sure, possible) = (settled, ValidUnder(settled));
            for (var round = 0; round < MaxRounds && ValidUnder(possible) is var next && !next.SetEquals(sure); round++)
            {
                (sure, possible) = (next, ValidUnder(next));
            }

            var doubtful = possible.Except(sure).ToList();
            var mutual = doubtful.Take(MaxRounds).Where(cut => ValidUnder(ValidUnder([.. sure, cut]).Where(other => other != cut)).Contains(cut)).ToList();
            settled = [.. sure, .. mutual.Count > 0 ? mutual : doubtful];
            open = doubtful.Count > 0;
        }

        return new Roster(new Replay(community, acts, settled));
    }
}
