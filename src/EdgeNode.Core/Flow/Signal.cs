namespace EdgeNode.Core.Flow;

/// <summary>
/// Wakes one loop. Any number of <see cref="Set"/> calls before a wait count as one, and none is lost.
/// </summary>
public sealed class Signal
{
    private readonly Lock _lock = new();
    private TaskCompletionSource? _waiter;
    private bool _set;

    public void Set()
    {
        lock (_lock)
        {
            _set = true;
            _waiter?.TrySetResult();
        }
    }

    public Task WaitAsync(CancellationToken stop) => WaitAsync(Timeout.InfiniteTimeSpan, TimeProvider.System, stop);

    /// <summary>Returns when set or when the time is up, whichever is first.</summary>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public async Task WaitAsync(TimeSpan timeout, TimeProvider time, CancellationToken stop)
    {
        if (BeginWait() is { } waiter)
        {
            using var timer = timeout == Timeout.InfiniteTimeSpan
                ? null
                : time.CreateTimer(Wake, waiter, Clamp(timeout), Timeout.InfiniteTimeSpan);
            using var registration = stop.UnsafeRegister(Wake, waiter);
            await waiter.Task;
        }

        lock (_lock)
        {
            _waiter = null;
            _set = false;
        }

        stop.ThrowIfCancellationRequested();
    }

    private static void Wake(object? waiter) => ((TaskCompletionSource)waiter!).TrySetResult();

    /// <summary>Timers count whole milliseconds, and no more than 49 days.</summary>
    private static TimeSpan Clamp(TimeSpan timeout) =>
        TimeSpan.FromMilliseconds(Math.Clamp(Math.Ceiling(timeout.TotalMilliseconds), 1, int.MaxValue));

    /// <returns>Null when the signal is set already.</returns>
    private TaskCompletionSource? BeginWait()
    {
        lock (_lock)
        {
            _waiter = _set ? null : new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            return _waiter;
        }
    }
}
