using EdgeNode.Core.Lifetime;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Core.Tests.Lifetime;

public sealed class TaskGroupTests
{
    private readonly RecordedLog _log = new();

    [Fact]
    public async Task A_stop_cancels_the_tasks_and_waits_for_their_ends()
    {
        var group = new TaskGroup(_log);
        var slow = new TaskCompletionSource();
        group.Run("A wait", stop => Task.Delay(Timeout.Infinite, stop));
        group.Add("A slow task", slow.Task);

        var stopped = group.StopAsync();

        Assert.True(group.Stopping.IsCancellationRequested);
        Assert.False(stopped.IsCompleted);
        slow.SetResult();
        await stopped;
        Assert.Empty(_log.Lines);
    }

    [Fact]
    public async Task Work_starts_on_the_callers_thread_and_not_at_all_after_the_stop()
    {
        var group = new TaskGroup(_log);
        var runs = 0;

        group.Run("A count", _ => Task.FromResult(runs++));
        Assert.Equal(1, runs);
        await group.StopAsync();
        group.Run("A count", _ => Task.FromResult(runs++));

        Assert.Equal(1, runs);
    }

    [Fact]
    public async Task A_bug_is_an_error_and_a_lost_connection_is_not()
    {
        var group = new TaskGroup(_log);

        group.Run("A dial", _ => throw new IOException("reset"));
        group.Add("A sum", Task.FromException(new DivideByZeroException()));
        await group.StopAsync();

        Assert.Equal([$"{LogLevel.Debug}: A dial ended: reset", $"{LogLevel.Error}: A sum failed"], _log.Lines);
    }

    [Fact]
    public async Task A_stop_gives_up_with_its_patience_and_can_be_tried_again()
    {
        var group = new TaskGroup(_log);
        var stuck = new TaskCompletionSource();
        group.Add("A stuck task", stuck.Task);

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => group.StopAsync(new CancellationToken(true)));

        stuck.SetResult();
        await group.StopAsync();
    }
}
