using EdgeNode.Core.Flow;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Core.Tests.Flow;

public sealed class KeyedRateLimiterTests
{
    private static readonly TimeSpan Second = TimeSpan.FromSeconds(1);

    private readonly FakeTimeProvider _time = new();

    [Fact]
    public void Each_key_has_its_own_burst_and_is_told_when_to_come_back()
    {
        var limiter = new KeyedRateLimiter<string>(perSecond: 0.5, burst: 2, _time);

        Assert.True(limiter.TryTake("a"));
        Assert.True(limiter.HasRoom("a"));
        Assert.True(limiter.TryTake("a"));
        Assert.False(limiter.HasRoom("a"));
        Assert.False(limiter.TryTake("a", out var retryAfter));
        Assert.Equal(2 * Second, retryAfter);
        Assert.True(limiter.TryTake("b"));
    }

    [Theory]
    [InlineData(49_000)]
    [InlineData(60_000)]
    [InlineData(333)]
    public void A_caller_who_is_exactly_on_time_is_never_refused(int milliseconds)
    {
        var interval = TimeSpan.FromMilliseconds(milliseconds);
        var limiter = new KeyedRateLimiter<string>(interval, 1, _time);

        for (var turn = 0; turn < 1000; turn++)
        {
            Assert.True(limiter.TryTake("a"));
            _time.Advance(interval - TimeSpan.FromTicks(1));
            Assert.False(limiter.TryTake("a"));
            _time.Advance(TimeSpan.FromTicks(1));
        }
    }

    [Fact]
    public void Turns_are_booked_ahead_within_the_patience()
    {
        var limiter = new KeyedRateLimiter<string>(Second, 1, _time);

        Assert.Equal(TimeSpan.Zero, limiter.Reserve("a", 2 * Second));
        Assert.Equal(Second, limiter.Reserve("a", 2 * Second));
        Assert.Equal(2 * Second, limiter.Reserve("a", 2 * Second));
        Assert.Null(limiter.Reserve("a", 2 * Second));
        Assert.Equal(3 * Second, limiter.Reserve("a", 3 * Second));
    }

    [Fact]
    public void An_interval_of_zero_lifts_the_limit()
    {
        var limiter = new KeyedRateLimiter<string>(TimeSpan.Zero, 0, _time);

        Assert.All(Enumerable.Range(0, 10), _ => Assert.True(limiter.HasRoom("a") && limiter.TryTake("a")));
    }

    [Fact]
    public void A_flood_of_keys_is_forgotten_and_does_not_free_one_that_is_held_back()
    {
        var limiter = new KeyedRateLimiter<int>(Second, 2, _time);
        Assert.True(limiter.TryTake(-1) && limiter.TryTake(-1));

        for (var key = 0; key < 20_000; key++)
        {
            limiter.TryTake(key);
        }

        Assert.False(limiter.TryTake(-1));
        Assert.True(limiter.TryTake(0) && limiter.TryTake(0));
    }
}
