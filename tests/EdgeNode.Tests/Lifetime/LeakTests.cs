using EdgeNode.Core.Flow;
using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Lifetime;

/// <summary>They count what is alive in the whole process, so nothing runs beside them.</summary>
[Collection(nameof(LeakTests))]
[CollectionDefinition(nameof(LeakTests), DisableParallelization = true)]
public sealed class LeakTests : IDisposable
{
    /// <summary>
    /// What a stop has ended leaves the runtime's lists a moment later. What nobody ended stays much longer.
    /// </summary>
    private static readonly TimeSpan Settling = TimeSpan.FromSeconds(3);

    public LeakTests() => ProcessCensus.TrackTasks(true);

    public void Dispose() => ProcessCensus.TrackTasks(false);

    [Fact]
    public async Task Stopped_nodes_leave_no_task_timer_thread_or_descriptor()
    {
        // The first time, the runtime opens what it then keeps for good.
        await LiveAndStopAsync();
        var before = ProcessCensus.Take();

        await LiveAndStopAsync();

        await AssertNothingNewAsync(before);
    }

    [Fact]
    public async Task The_census_sees_each_kind_of_leak()
    {
        using var folder = new TempFolder();
        using var stop = new CancellationTokenSource();
        var before = ProcessCensus.Take();

        using var file = File.Create(folder["leaked"]);
        await using var timer = new Timer(_ => { }, null, 123_456, Timeout.Infinite);
        var thread = new Thread(() => stop.Token.WaitHandle.WaitOne()) { Name = "leaked" };
        thread.Start();
        var waiting = new Signal().WaitAsync(stop.Token);

        string[] kinds =
            ["task EdgeNode.Core.Flow.Signal", "set for 123456 ms", "thread leaked", $"descriptor {file.Name}"];
        await Wait.Until("all four are seen", () =>
        {
            var leaks = ProcessCensus.Take().NewSince(before);
            return kinds.All(kind => leaks.Exists(leak => leak.Contains(kind, StringComparison.Ordinal)));
        });

        await stop.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(async () => await waiting);
        thread.Join();
    }

    private static async Task AssertNothingNewAsync(ProcessCensus before)
    {
        List<string> leaks = [];
        bool IsClean()
        {
            leaks = ProcessCensus.Take().NewSince(before);
            return leaks.Count == 0;
        }

        await Record.ExceptionAsync(() => Wait.Until("nothing is left", IsClean, Settling));
        Assert.True(leaks.Count == 0, $"Left behind:\n{string.Join('\n', leaks)}");
    }

    /// <summary>Two nodes with every part on are used, reloaded, and stopped in the middle of their work.</summary>
    private static async Task LiveAndStopAsync()
    {
        var beacons = Loopback.FreePort();
        Task<TestNode> StartAsync(string name) =>
            new TestNode(name, FullSettings.Create()) { BeaconPort = beacons }.StartAsync();

        await using var study = await StartAsync("study");
        await using var shed = await StartAsync("shed");
        await using var away = await new TestNode("away").StartAsync();
        await study.PairAsync(shed, away);
        await away.StopAsync();

        // New ports replace most of the optional parts.
        shed.Settings = FullSettings.Create();
        shed.SaveSettings();
        await shed.JsonAsync("reload");

        await UseAsync(study, shed);
        await using var subscriber = study.Begin(string.Empty, "subscribe");
        await using var follower = shed.Begin(string.Empty, "inbox", "--follow");
        await using var reader = shed.Begin(string.Empty, "room", "read", "general", "--follow");
        await using var slowCall = study.Begin(string.Empty, "call", "tool.slow", "--node", "shed");
        await Wait.Until(
            "the streams are open",
            () => subscriber.Error.Length > 0 && follower.Out.Length > 0 && reader.Out.Length > 0);

        await shed.StopAsync();
        await study.StopAsync();
        Assert.DoesNotContain("did not stop cleanly", shed.Log + study.Log);
    }

    private static async Task UseAsync(TestNode study, TestNode shed)
    {
        await study.JsonAsync("send", "shed", "hello", "--wait");
        await study.JsonAsync("send", "away", "this one waits");
        await study.JsonAsync("chat", "send", "shed", "hello");
        await study.JsonAsync("call", "tool.echo", "{}", "--node", "shed");
        await study.JsonAsync("call", "ping", "--node", "away", "--queue");
        await study.JsonAsync("pin", "pulse", "relay", "600", "--node", "shed");
        await study.JsonAsync("market", "search", "ladder");
        var addresses = (await shed.JsonAsync("status")).Object("nexus").Array("addresses");
        await study.JsonAsync("nexus", "connect", addresses[0].AsText()!);
        await shed.JsonAsync("room", "send", "general", "hello");
        await shed.JsonAsync("pair", "--open");
    }
}
