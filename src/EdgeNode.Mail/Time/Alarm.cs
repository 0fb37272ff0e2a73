using EdgeNode.Core.Flow;

namespace EdgeNode.Mail.Time;

/// <summary>
/// Wakes one loop at the earliest <see cref="MailClock"/> reading that anyone asked for since it last woke.
/// </summary>
internal sealed class Alarm(MailClock clock, TimeProvider time)
{
    private readonly Signal _moved = new();
    private readonly Lock _lock = new();
    private long _due = long.MaxValue;

    public void SetBy(long reading)
    {
        lock (_lock)
        {
            if (reading < _due)
            {
                _due = reading;
                _moved.Set();
            }
        }
    }

    public Task PauseAsync(long milliseconds, CancellationToken stop) =>
        Task.Delay(TimeSpan.FromMilliseconds(milliseconds), time, stop);

    public async Task WaitAsync(CancellationToken stop)
    {
        while (true)
        {
            TimeSpan left;
            lock (_lock)
            {
                var now = clock.Now;
                if (_due <= now)
                {
                    _due = long.MaxValue;
                    return;
                }

                left = _due == long.MaxValue ? Timeout.InfiniteTimeSpan : TimeSpan.FromMilliseconds(_due - now);
            }

            await _moved.WaitAsync(left, time, stop);
        }
    }
}
