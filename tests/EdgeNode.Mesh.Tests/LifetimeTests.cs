using EdgeNode.Core;
using EdgeNode.Mesh.Links;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Mesh.Tests;

public sealed class LifetimeTests : Lan
{
    [Fact]
    public async Task The_stop_waits_for_a_handler_that_is_still_at_work()
    {
        var (_, b, link) = await PairAsync();
        var slow = new Operation(Channel.Compute, "slow");
        var begun = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var finish = new TaskCompletionSource();
        b.Get<LinkRouter>().OnRequest(slow, Access.Member, async (_, _, _) =>
        {
            begun.SetResult();
            await finish.Task;
            return default;
        });
        var request = link.RequestAsync(slow, default);
        await begun.Task.WaitAsync(Wait.Patience);

        var stopping = b.Links.StopAsync(CancellationToken.None);

        await Assert.ThrowsAsync<EdgeNodeException>(() => request);
        Assert.False(stopping.IsCompleted);
        finish.SetResult();
        await stopping.WaitAsync(Wait.Patience);
    }

    [Fact]
    public async Task A_stop_ends_dials_and_handshakes_without_time_passing_and_leaves_no_timer()
    {
        var clock = new CountingClock();
        Time = clock;
        var (a, b, _) = await PairAsync();
        var frozen = await NodeAsync("frozen");
        Network.Tap = (from, _, message) => from == "frozen" ? null : message;
        MeshNode.Introduce(Relation.Own, a, frozen);
        var dial = a.Get<Connector>().ReachAsync(frozen.Id, CancellationToken.None);

        await a.Links.StopAsync(CancellationToken.None).WaitAsync(Wait.Patience);

        Assert.Equal(ErrorCodes.Partition, (await Assert.ThrowsAsync<EdgeNodeException>(() => dial)).Code);
        await Task.WhenAll(a.StopAsync(), b.StopAsync(), frozen.StopAsync());
        Assert.Equal(0, clock.Timers);
    }

    /// <summary>Stands still, and counts the timers that have not been disposed.</summary>
    private sealed class CountingClock : FakeTimeProvider
    {
        private readonly System.Collections.Concurrent.ConcurrentDictionary<ITimer, bool> _timers = new();

        public int Timers => _timers.Count;

        public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
        {
            var timer = new CountedTimer(this, base.CreateTimer(callback, state, dueTime, period));
            _timers[timer] = true;
            return timer;
        }

        private sealed class CountedTimer(CountingClock clock, ITimer inner) : ITimer
        {
            public bool Change(TimeSpan dueTime, TimeSpan period) => inner.Change(dueTime, period);

            public void Dispose()
            {
                clock._timers.TryRemove(this, out _);
                inner.Dispose();
            }

            public ValueTask DisposeAsync()
            {
                Dispose();
                return default;
            }
        }
    }
}
