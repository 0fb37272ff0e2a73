namespace EdgeNode.Community.Tests;

/// <summary>Random histories. The seed fixes the steps; how far each event has spread at the next step is up to the threads.</summary>
public sealed class HistoryTests(Xunit.Abstractions.ITestOutputHelper output)
{
    /// <summary><c>EDGENODE_SEEDS=N</c> tries N more.</summary>
    public static IEnumerable<object[]> Seeds => new[] { 20, 8, 5, 12 }
        .Concat(Enumerable.Range(0, int.TryParse(Environment.GetEnvironmentVariable("EDGENODE_SEEDS"), out var more) ? more : 0).Select(n => 3 + (n % 18)))
        .Select((size, index) => new object[] { index + 1, size });

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Every_node_ends_with_the_same_views_and_no_acknowledged_event_is_missing(int seed, int size)
    {
        await using var village = new Village();
        var story = new Story(village, await village.AddAsync("n0"), seed, size);
        await story.Founder.Get<Admission>().FoundAsync();
        for (var step = 0; step < 120 || village.Nodes.Count < size; step++)
        {
            await story.StepAsync();
        }

        village.Heal();
        foreach (var node in village.Nodes.Except(village.Running).ToList())
        {
            await village.StartAsync(node);
        }

        var (good, views, words) = (new List<MeshNode>(), new List<string>(), new List<string>());
        await village.UntilAsync("the members in good standing hold the same log", () =>
        {
            var before = story.Founder.Members.Ledger;
            good = village.Nodes.FindAll(node => before.Roster.Find(node.Id)?.IsActive == true);
            var same = Village.HoldTheSame(good);
            (views, words) = same ? (good.ConvertAll(ViewsOf), story.Founder.Words) : (views, words);
            return same && Village.HoldTheSame(good) && story.Founder.Members.Ledger == before;
        });

        Assert.Contains(story.Founder, good);
        Assert.Single(views.Distinct());
        Assert.Empty(story.Acknowledged.Where(said => good.Contains(said.By)).Select(said => said.Word).Except(words));
        Assert.DoesNotContain(story.RevokedByRoot, good.Contains);
        output.WriteLine($"{good.Count} of {village.Nodes.Count} nodes stand, {words.Count} of {story.Acknowledged.Count} words; {string.Join(", ", story.Done)}");
        await village.StopAsync(good[^1]);
        village.Part(9, good[^1]);
        await village.StartAsync(good[^1]);
        var folded = ViewsOf(good[^1]);
        await good[^1].Log.RebuildViewsAsync();
        Assert.Equal(folded, ViewsOf(good[^1]));
    }

    private static string ViewsOf(MeshNode node) => node.Get<Notes>().Dump + string.Concat(node.Members.Roster.All.Select(
        member => $"\n{member.Name} {member.Standing} {member.Level} {member.Owner} {member.IsAdministrator}"));

    /// <summary>The founder has the root key. It crashes like the others, but nobody revokes or restores it.</summary>
    private sealed class Story(Village village, MeshNode founder, int seed, int size)
    {
        private readonly Random _random = new(seed);
        private readonly Dictionary<MeshNode, (Backup Copy, int Words)> _backups = [];
        private int _words;

        public MeshNode Founder => founder;

        public List<(MeshNode By, string Word, int Number)> Acknowledged { get; } = [];

        public List<MeshNode> RevokedByRoot { get; } = [];

        /// <summary>How often the rarer steps took effect.</summary>
        public SortedDictionary<string, int> Done { get; } = [];

        /// <summary>Retention may rightly drop what a restored author has forgotten, so a history has restores or horizons.</summary>
        private bool HasHorizons => seed % 3 == 0;

        public async Task StepAsync()
        {
            var (roll, node, other) = (_random.Next(100), Pick(), Pick());
            var running = village.Running.Contains(node);
            try
            {
                await (roll switch
                {
                    _ when !running => village.StartAsync(node),
                    < 20 when village.Nodes.Count < size => AdmitAsync(roll < 7 && village.Running.Contains(founder) ? founder : node, roll % 2 == 0),
                    < 58 => SayAsync(node, roll),
                    < 63 when other != founder && other != node => RevokeAsync(roll <= 59 && village.Running.Contains(founder) ? founder : node, other),
                    < 66 when other != founder => RaiseAsync(other, roll),
                    < 74 => Do(() => village.Part(roll % 3, village.Nodes.Where(_ => _random.Next(3) == 0).ToList())),
                    < 78 => Do(village.Heal),
                    < 84 => village.StopAsync(node),
                    < 90 when HasHorizons => SetHorizonAsync(),
                    < 96 when node != founder && !HasHorizons => BackUpOrRestoreAsync(node),
                    _ => PassTimeAsync(),
                });
            }
            catch (EdgeNodeException)
            {
                // The node lacked the right, or lost it meanwhile. Nothing was acknowledged.
            }
        }

        private static Task Do(Action action)
        {
            action();
            return Task.CompletedTask;
        }

        private void Count(string what) => Done[what] = Done.GetValueOrDefault(what) + 1;

        private MeshNode Pick() => village.Nodes[_random.Next(village.Nodes.Count)];

        private Task AdmitAsync(MeshNode by, bool own) => by.Members.Me is not { } me ? Task.CompletedTask
            : own && me.IsAdministrator ? village.PairAsync(by, $"n{village.Nodes.Count}")
            : village.InviteAsync(by, $"n{village.Nodes.Count}");

        private async Task SayAsync(MeshNode node, int roll)
        {
            var number = ++_words;
            await node.SayAsync($"w{number}", $"t{roll % 7}", keep: true);
            Acknowledged.Add((node, $"w{number}", number));
        }

        /// <summary>Few nodes may revoke anyone, so an administrator with a device to revoke takes the turn of any but the founder.</summary>
        private async Task RevokeAsync(MeshNode by, MeshNode target)
        {
            MeshNode? DeviceOf(MeshNode node) => node == founder || node.Members.Me?.IsAdministrator != true
                ? null
                : village.Nodes.FindLast(device => device != node && device != founder && node.Members.RelationOf(device.Id) == Mesh.Relation.Own);
            by = by == founder ? by : village.Running.FirstOrDefault(node => DeviceOf(node) is not null) ?? by;
            target = DeviceOf(by) ?? target;
            Count((await by.Governs.RevokeAsync(target.Id, "other")).Event is null ? "proposals" : by == founder ? "root revocations" : "other revocations");
            RevokedByRoot.AddRange(by == founder ? [target] : []);
        }

        private async Task RaiseAsync(MeshNode target, int roll)
        {
            if (village.Running.FirstOrDefault(node => roll % 2 == 0 ? node == founder : node != target && node.Members.Me?.IsAdministrator == true
                && node.Members.RelationOf(target.Id) == Mesh.Relation.Own) is { } by)
            {
                await (roll % 2 == 0 ? by.Governs.SetLevelAsync(target.Id, by.Members.IsTrusted(target.Id) ? Level.Member : Level.Trusted) : by.Governs.SetAdministratorAsync(target.Id, true));
            }
        }

        private Task SetHorizonAsync() => village.Running.Contains(founder) && founder.Log.Head - 1 > founder.Members.Roster.Horizon
            ? founder.Get<Retention>().SetHorizonAsync(founder.Log.Head - 1)
            : Task.CompletedTask;

        /// <summary>What the node wrote after the backup is owed only if the founder has it, since nobody else may.</summary>
        private async Task BackUpOrRestoreAsync(MeshNode node)
        {
            if (_backups.Count == 0 || !village.Running.Contains(founder))
            {
                _backups[node] = (new Backup(node.Store), _words);
                return;
            }

            var (restored, backup) = _backups.First();
            _backups.Remove(restored);
            var safe = founder.Words;
            Acknowledged.RemoveAll(said => said.By == restored && said.Number > backup.Words && !safe.Contains(said.Word));
            await village.RestoreAsync(restored, backup.Copy);
            Count("restores");
        }

        private Task PassTimeAsync()
        {
            village.Time.Advance(TimeSpan.FromSeconds(2));
            return Task.Delay(1);
        }
    }
}
