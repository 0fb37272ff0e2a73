namespace EdgeNode.Simulation.Engine;

/// <summary>One node's view of virtual time. Its timers are exact, and its date is as wrong as the story likes.</summary>
internal sealed class VirtualClock(Scheduler scheduler, Life life) : TimeProvider
{
    public static readonly DateTimeOffset Start = new(2030, 1, 1, 0, 0, 0, TimeSpan.Zero);

    private readonly HashSet<Timer> _timers = [];

    public TimeSpan DateError { get; set; }

    public override long TimestampFrequency => TimeSpan.TicksPerSecond;

    public override long GetTimestamp() => scheduler.Now.Ticks;

    public override DateTimeOffset GetUtcNow() => Start + scheduler.Now + DateError;

    public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
    {
        var timer = new Timer(scheduler, life, () => callback(state), _timers);
        _timers.Add(timer);
        timer.Change(dueTime, period);
        return timer;
    }

    /// <summary>A timer that is due in a day would keep the whole of a killed process in memory until then.</summary>
    public void DropTimers() => _timers.ToList().ForEach(timer => timer.Dispose());

    private sealed class Timer(Scheduler scheduler, Life life, Action ring, HashSet<Timer> live) : ITimer
    {
        private Action? _ring = ring;
        private int _setting;

        public bool Change(TimeSpan dueTime, TimeSpan period)
        {
            var setting = ++_setting;
            if (dueTime != Timeout.InfiniteTimeSpan)
            {
                scheduler.At(scheduler.Now + dueTime, () => life.Run(_ => Ring(setting, period), null));
            }

            return _ring is not null;
        }

        public void Dispose()
        {
            _ring = null;
            live.Remove(this);
        }

        public ValueTask DisposeAsync()
        {
            Dispose();
            return ValueTask.CompletedTask;
        }

        private void Ring(int setting, TimeSpan period)
        {
            if (setting == _setting && _ring is { } action)
            {
                Change(period > TimeSpan.Zero ? period : Timeout.InfiniteTimeSpan, period);
                action();
            }
        }
    }
}
