namespace EdgeNode.Community.Tests.Released;

/// <summary>How release 0.1.0 settles which cuts hold, and what it writes into one. It never changes.</summary>
internal static class ReleasedVerdict
{
    private const int MaxRounds = 32;

    public static ReleasedReplay Reach(NodeId community, IReadOnlyList<Act> acts)
    {
        HashSet<Act> settled = [.. acts.Where(act => act.IsCut && act.ByRoot && act.Type != EventTypes.Administrator)];
        HashSet<Act> ValidUnder(IEnumerable<Act> cuts) => [.. settled, .. new ReleasedReplay(community, acts, [.. cuts]).ValidCuts];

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

        return new ReleasedReplay(community, acts, settled);
    }

    public static string SeenOf(NodeId target, IReadOnlyList<Act> acts, ReleasedReplay verdict, long since) => Act.EncodeKeys(acts
        .Where(act => act.IsSignedBy(target) || (act.Type == EventTypes.Joined && verdict.InviteOf(act)?.IsSignedBy(target) == true))
        .Where(act => act.Lamport < since)
        .Select(act => act.Key));
}
