using EdgeNode.Core.Health;

namespace EdgeNode.Core.Storage;

/// <summary>
/// Reports a wait for the disk that does not end. Its timer runs only during a wait, and once more after the last one.
/// </summary>
internal sealed class StallWatch(HealthBoard health, TimeProvider time) : IDisposable
{
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    private readonly Lock _lock = new();
    private ITimer? _timer;
    private long? _waitingSince;
    private bool _armed;

    public void Start() =>
        _timer = time.CreateTimer(_ => Check(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);

    /// <summary>Watches until the result is disposed. There is one wait at a time.</summary>
    public Watched Watch()
    {
        lock (_lock)
        {
            _waitingSince = time.GetTimestamp();
            if (!_armed)
            {
                Arm(Patience);
            }
        }

        return new Watched(this);
    }

    public void Dispose() => _timer?.Dispose();

    private void Arm(TimeSpan delay) => _armed = _timer!.Change(delay, Timeout.InfiniteTimeSpan);

    private void Check()
    {
        lock (_lock)
        {
            _armed = false;
            if (_waitingSince is not { } since)
            {
                return;
            }

            var left = Patience - time.GetElapsedTime(since);
            if (left > TimeSpan.Zero)
            {
                Arm(left);
                return;
            }

            health.Set(
                Store.DiskStalled,
                Severity.Error,
                $"The disk has not finished a write in {Patience.TotalSeconds} s. "
                    + "Whatever must be stored waits for it.",
                "Look for disk errors in `dmesg`. If this lasts or comes back, replace the card.");
        }
    }

    private void End()
    {
        lock (_lock)
        {
            _waitingSince = null;
            health.Clear(Store.DiskStalled);
        }
    }

    public readonly struct Watched(StallWatch watch) : IDisposable
    {
        public void Dispose() => watch.End();
    }
}
