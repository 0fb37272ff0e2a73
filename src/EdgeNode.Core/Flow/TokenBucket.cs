namespace EdgeNode.Core.Flow;

/// <summary>A rate limit on the monotonic clock. It starts full and is thread-safe.</summary>
public sealed class TokenBucket(double perSecond, double burst, TimeProvider time)
{
    private readonly Lock _lock = new();
    private double _spent;
    private long _last = time.GetTimestamp();

    public bool TryTake(double amount = 1) => TryTake(amount, out _);

    public bool TryTake(double amount, out TimeSpan retryAfter)
    {
        lock (_lock)
        {
            var now = time.GetTimestamp();
            _spent = Math.Max(0, _spent - (time.GetElapsedTime(_last, now).TotalSeconds * perSecond));
            _last = now;
            var excess = _spent + amount - burst;
            retryAfter = TimeSpan.FromSeconds(excess > 0 ? excess / perSecond : 0);
            _spent += excess > 0 ? 0 : amount;
            return excess <= 0;
        }
    }
}
