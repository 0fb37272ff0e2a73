namespace EdgeNode.Core.Flow;

/// <summary>A rate limit on the monotonic clock. It starts full and is thread-safe.</summary>
public sealed class TokenBucket(double perSecond, double burst, TimeProvider time)
{
    private readonly Lock _lock = new();
    private double _spent;
    private long _last = time.GetTimestamp();

    /// <summary>The tokens that are missing from a full bucket.</summary>
    internal double Spent
    {
        get
        {
            lock (_lock)
            {
                Refill();
                return _spent;
            }
        }
    }

    public bool TryTake(double amount = 1) => TryTake(amount, out _);

    public bool TryTake(double amount, out TimeSpan retryAfter) => TryReserve(amount, TimeSpan.Zero, out retryAfter);

    /// <summary>Takes tokens ahead of their time, unless the wait for them would be over the patience.</summary>
    internal bool TryReserve(double amount, TimeSpan patience, out TimeSpan wait)
    {
        lock (_lock)
        {
            Refill();
            wait = WaitFor(amount);
            if (wait > patience)
            {
                return false;
            }

            _spent += amount;
            return true;
        }
    }

    internal bool Holds(double amount)
    {
        lock (_lock)
        {
            Refill();
            return WaitFor(amount) == TimeSpan.Zero;
        }
    }

    private void Refill()
    {
        var now = time.GetTimestamp();
        var earned = time.GetElapsedTime(_last, now).TotalSeconds * perSecond;
        _spent = Math.Max(0, _spent - earned);
        _last = now;
    }

    /// <summary>In whole ticks, so that an error of rounding never refuses a caller who is exactly on time.</summary>
    private TimeSpan WaitFor(double amount)
    {
        var missing = _spent + amount - burst;
        if (missing <= 0)
        {
            return TimeSpan.Zero;
        }

        return TimeSpan.FromTicks((long)Math.Round(missing / perSecond * TimeSpan.TicksPerSecond));
    }
}
