using System.Collections.Concurrent;
using System.Globalization;
using EdgeNode.Community.Tests.Histories;
using EdgeNode.Community.Tests.Model;
using Xunit.Abstractions;

namespace EdgeNode.Community.Tests;

/// <summary>
/// Holds the real log to the slow model in <c>Model/</c> and to <see cref="Invariants"/>, over random histories that are the same on every run.
/// <c>EDGENODE_HISTORIES</c> says how many.
/// </summary>
public sealed class ModelTests(ITestOutputHelper output)
{
    private static readonly int Count = int.Parse(Environment.GetEnvironmentVariable("EDGENODE_HISTORIES") ?? "600", CultureInfo.InvariantCulture);

    [Fact]
    public void All_nodes_agree_with_the_model_and_the_invariants_hold()
    {
        var facts = new ConcurrentDictionary<string, int>();
        AssertNoBreach(Count, steps => Story.Tell(steps, Release.Current), world =>
        {
            var log = world.Heal().Log;
            var end = log.JudgedBy(Release.Current);
            log.Facts.ForEach(fact => facts.AddOrUpdate($"{fact.Kind}{(end.Counting.Contains(fact) ? "" : " (void)")}", 1, (_, count) => count + 1));
            return [.. new Judgement(log.Facts).Ruling.DifferencesFrom(end), .. Disagreements(world), .. Breaches(world, Release.Current)];
        });

        output.WriteLine($"{Count} histories: {string.Join(", ", facts.OrderBy(kind => kind.Key).Select(kind => $"{kind.Value} {kind.Key}"))}");
        Kind[] contested = [Kind.Invite, Kind.Pair, Kind.Join, Kind.Revoke, Kind.Promote, Kind.Demote, Kind.Appoint, Kind.Dismiss, Kind.Move];
        Assert.All(contested, kind => Assert.True(facts.ContainsKey($"{kind}") && facts.ContainsKey($"{kind} (void)"), $"The histories try {kind} too little."));
    }

    /// <summary>Histories beyond the short run that have each shown a fault. The numbers hold while <see cref="Step"/> and <see cref="Story"/> stay as they are.</summary>
    [Fact]
    public void The_rare_histories_hold_too()
    {
        var histories = Step.Histories.Values(48_430).ToList();
        foreach (var number in (int[])[36_307, 48_429])
        {
            var world = Story.Tell(histories[number], Release.Current);
            var log = world.Heal().Log;
            Assert.Empty(new Judgement(log.Facts).Ruling.DifferencesFrom(log.JudgedBy(Release.Current)));
            Assert.Empty(Breaches(world, Release.Current));
        }

        Assert.Empty(ChangesByUpgrade(Story.Tell(histories[1531], Release.First)));
    }

    [Fact]
    public void A_neighbour_gains_nothing_by_staying_on_the_first_release() => AssertNoBreach(
        Count / 4, steps => Story.Tell(steps, Release.Current, Release.First, Release.Current), world => [.. Disagreements(world), .. Breaches(world, Release.Current)]);

    [Fact]
    public void A_log_of_the_first_release_keeps_its_members_through_the_upgrade() => AssertNoBreach(Count / 4, steps => Story.Tell(steps, Release.First), ChangesByUpgrade);

    [Fact]
    public void The_first_release_is_caught_reviving_a_thiefs_acts_with_a_recovery() => AssertFirstReleaseFails(
        world => world.Written.Exists(written => written.Fact.Kind == Kind.Recover) && world.Written.TrueForAll(written => written.Fact is not { Kind: Kind.Revoke, ByRoot: true }),
        invariants => invariants.WhatIsVoidStaysVoid());

    [Fact]
    public void The_first_release_is_caught_letting_an_offline_neighbour_revoke_without_its_quorum() => AssertFirstReleaseFails(
        world => world.Written.TrueForAll(written => written.Fact.Kind is not (Kind.Demote or Kind.Promote) || written.Fact.Typist == world.Founder.Name),
        invariants => invariants.DecisionsMeetTheQuorumMadeMeanwhile());

    private static List<string> ChangesByUpgrade(World world)
    {
        var side = world.Heal();
        var released = side.Log.JudgedBy(Release.First);
        List<string> Changes() => [.. released.Members.Keys.Union(side.Log.JudgedBy(Release.Current).Members.Keys)
            .Where(node => released.Member(node) != side.Log.JudgedBy(Release.Current).Member(node))
            .Select(node => $"{node} was {released.Member(node)} and is {side.Log.JudgedBy(Release.Current).Member(node)}.")];

        var changes = Changes();
        foreach (var node in world.Nodes.Where(node => released.Member(node.Name) is not null))
        {
            node.Release = Release.Current;
            node.IsStolen = false;
            world.Write(node, new Fact(Kind.Upgrade, node.Name, node.Name));
        }

        return changes.Count > 0 ? changes : Changes();
    }

    /// <summary>The epilogues write to the log, so they come last.</summary>
    private static List<string> Breaches(World world, Release release)
    {
        var invariants = new Invariants(world, release);
        return
        [
            .. invariants.DevicesAnswerToTheirOwner(), .. invariants.OwnersCanRevoke(),
            .. invariants.InvitesMeetThePolicyMadeMeanwhile(), .. invariants.DecisionsMeetTheQuorumMadeMeanwhile(), .. invariants.TheFounderFallsToNoFewerThanThree(),
            .. invariants.WhatIsVoidStaysVoid(),
            .. invariants.RootKeyUndoesARevocation(), .. invariants.RecoveryHasTheLastWord(),
        ];
    }

    /// <summary>A new node gets the events shuffled, in batches, and again what it has refused, as in the next sync.</summary>
    private static List<string> Disagreements(World world)
    {
        var events = world.Written.Select(written => written.Event).ToArray();
        var random = new Random((int)events[^1].Key);
        random.Shuffle(events);
        var log = events.Chunk(1 + random.Next(events.Length)).Aggregate(world.EmptyLog(), (so, batch) => so.With(batch)).With(events);
        var restarted = Ledger.Load(Cast.Community, log.Events.Reverse()).Roster;
        return
        [
            .. log.JudgedBy(Release.Current).DifferencesFrom(world.Heal().Log.JudgedBy(Release.Current)),
            .. log.Ledger.Acts.Count == events.Length ? [] : new[] { "Not every event was taken." },
            .. restarted.All.Select(member => member.Stamp).SequenceEqual(log.Ledger.Roster.All.Select(member => member.Stamp)) ? [] : new[] { "A restart changes the roster." },
        ];
    }

    private static void AssertNoBreach(int count, Func<Step[], World> tell, Func<World, List<string>> check)
    {
        var breach = FirstBreach(count, tell, check);
        Assert.True(breach is null, breach);
    }

    /// <summary>The first history with a breach, less every step that the breach does not need.</summary>
    private static string? FirstBreach(int count, Func<Step[], World> tell, Func<World, List<string>> check)
    {
        bool Fails(Step[] steps) => check(tell(steps)).Count > 0;
        if (Step.Histories.Values(count).Index().AsParallel().AsOrdered().FirstOrDefault(history => Fails(history.Item)) is not (var number, { } shortest))
        {
            return null;
        }

        for (var i = shortest.Length - 1; i >= 0; i--)
        {
            Step[] shorter = [.. shortest[..i], .. shortest[(i + 1)..]];
            (shortest, i) = Fails(shorter) ? (shorter, shorter.Length) : (shortest, i);
        }

        var world = tell(shortest);
        var breaches = check(world);
        return $"History {number}:\n{world}\n{string.Join('\n', breaches)}";
    }

    private void AssertFirstReleaseFails(Func<World, bool> isOfInterest, Func<Invariants, IEnumerable<string>> invariant)
    {
        var breach = FirstBreach(20_000, steps => Story.Tell(steps, Release.First), world => isOfInterest(world) ? [.. invariant(new Invariants(world, Release.First))] : []);
        Assert.NotNull(breach);
        output.WriteLine(breach);
    }
}
