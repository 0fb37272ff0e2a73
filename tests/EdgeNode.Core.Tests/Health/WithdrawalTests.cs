using EdgeNode.Core.Health;

namespace EdgeNode.Core.Tests.Health;

public sealed class WithdrawalTests
{
    [Fact]
    public void A_part_that_is_built_again_finds_its_counter_and_leaves_no_gauge_behind()
    {
        var metrics = new Metrics();
        metrics.Counter("sent_total", "Sent.").Add(2);
        metrics.Gauge("waiting", "Waiting.", () => 1);

        metrics.Remove("waiting");

        Assert.Equal(2, metrics.Counter("sent_total", "Sent.").Value);
        Assert.Equal("sent_total", Assert.Single(metrics.All).Name);
    }

    [Fact]
    public async Task A_loop_that_was_withdrawn_is_not_stuck()
    {
        var heartbeats = new Heartbeats();
        var passed = new CancellationToken(canceled: true);
        heartbeats.Add("broker", deadline => Task.Delay(Timeout.Infinite, deadline));
        Assert.Equal(["broker"], await heartbeats.FindStuckAsync(passed));

        heartbeats.Remove("broker");

        Assert.Empty(await heartbeats.FindStuckAsync(passed));
    }
}
