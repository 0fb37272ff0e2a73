namespace EdgeNode.Nexus.Libp2p;

/// <summary>
/// Allows each key one act per <paramref name="interval"/>, with <paramref name="burst"/> saved up. An interval of zero lifts the limit.
/// Only the time at which a key's allowance is whole again is kept, so keys that are at rest cost nothing to forget.
/// </summary>
public sealed class RateLimiter<TKey>(TimeProvider time, TimeSpan interval, int burst)
    where TKey : notnull
{
    private const int MaxKeys = 4096;

    private readonly long _origin = time.GetTimestamp();
    private readonly Lock _lock = new();
    private readonly Dictionary<TKey, TimeSpan> _wholeAt = [];

    /// <summary>Whether <see cref="TryTake"/> would succeed.</summary>
    public bool HasRoom(TKey key) => Book(key, TimeSpan.Zero, take: false) is not null;

    public bool TryTake(TKey key) => Book(key, TimeSpan.Zero, take: true) is not null;

    /// <summary>Books the next free turn and returns the wait for it, or null when that would be over <paramref name="patience"/>.</summary>
    public TimeSpan? Reserve(TKey key, TimeSpan patience) => Book(key, patience, take: true);

    private TimeSpan? Book(TKey key, TimeSpan patience, bool take)
    {
        if (interval == TimeSpan.Zero)
        {
            return TimeSpan.Zero;
        }

        lock (_lock)
        {
            var now = time.GetElapsedTime(_origin);
            var known = _wholeAt.TryGetValue(key, out var wholeAt);
            wholeAt = (wholeAt > now ? wholeAt : now) + interval;
            var wait = wholeAt - now - interval * burst;
            if (wait > patience)
            {
                return null;
            }

            if (take)
            {
                if (!known && _wholeAt.Count >= MaxKeys)
                {
                    ForgetLeastActiveHalf();
                }

                _wholeAt[key] = wholeAt;
            }

            return wait > TimeSpan.Zero ? wait : TimeSpan.Zero;
        }
    }

    private void ForgetLeastActiveHalf()
    {
        var times = new long[_wholeAt.Count];
        var count = 0;
        foreach (var value in _wholeAt.Values)
        {
            times[count++] = value.Ticks;
        }

        Array.Sort(times);
        foreach (var (key, value) in _wholeAt)
        {
            if (value.Ticks <= times[count / 2])
            {
                _wholeAt.Remove(key);
            }
        }
    }
}
