using System.Collections.Concurrent;
using EdgeNode.Community.Sync;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Community.Tests;

public sealed class SyncFaultTests
{
    [Fact]
    public async Task News_that_could_not_be_told_is_told_before_the_repair_round()
    {
        var failures = new Failures();
        await using var village = new Village { Configure = services => services.AddSingleton<ILogger<Syncer>>(failures) };
        var (ada, ben) = await LinkedAsync(village);
        var (before, start) = (ada.Log.Count, village.Time.GetUtcNow());

        HideBuckets(ada);
        await ada.Get<Invites>().InviteAsync(NodeIdOfNobody(), "cho", Level.Member, null);
        await village.UntilAsync("ada has failed to tell", () => failures.Any("ben"));
        ShowBuckets(ada);

        await village.UntilAsync("ben has the invite", () => ben.Log.Count > before);
        Assert.InRange(village.Time.GetUtcNow() - start, TimeSpan.Zero, TimeSpan.FromMinutes(10));
    }

    [Fact]
    public async Task A_pull_that_the_store_cut_short_is_tried_again()
    {
        var failures = new Failures();
        await using var village = new Village { Configure = services => services.AddSingleton<ILogger<Syncer>>(failures) };
        var (ada, ben) = await LinkedAsync(village);
        village.Part(1, ben);
        await ada.SayAsync("missed");

        HideBuckets(ben);
        village.Heal();
        await village.UntilAsync("ben has failed to pull", () => failures.Any("ada"));
        ShowBuckets(ben);

        await village.UntilAsync("ben has the word", () => ben.Words is ["missed"]);
    }

    private static async Task<(MeshNode Ada, MeshNode Ben)> LinkedAsync(Village village)
    {
        var ada = await village.AddAsync("ada");
        var ben = await village.InviteAsync(ada, "ben");
        await village.UntilAsync("they are linked", () => ada.Links.Find(ben.Id) is not null && ben.Links.Find(ada.Id) is not null);
        await village.AgreeAsync(ada, ben);
        return (ada, ben);
    }

    private static NodeId NodeIdOfNobody()
    {
        using var key = SigningKey.Generate();
        return key.Id;
    }

    /// <summary>Makes every summary of the log fail, with an error that is no refusal.</summary>
    private static void HideBuckets(MeshNode node) => node.Store.Write(db => db.ExecuteScript("ALTER TABLE log_buckets RENAME TO hidden"));

    private static void ShowBuckets(MeshNode node) => node.Store.Write(db => db.ExecuteScript("ALTER TABLE hidden RENAME TO log_buckets"));

    private sealed class Failures : ILogger<Syncer>
    {
        private readonly ConcurrentQueue<string> _lines = new();

        public bool Any(string peer) => _lines.Any(line => line.StartsWith($"Syncing with {peer} failed", StringComparison.Ordinal));

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
        {
            if (exception is not null)
            {
                _lines.Enqueue(formatter(state, exception));
            }
        }
    }
}
