namespace EdgeNode.Core.Flow;

/// <summary>
/// A <see cref="TokenBucket"/> for each key. The table is bounded: when it is full, the keys that have spent least are
/// forgotten, so a flood of new keys does not free one that is being held back. Where keys can be forged, as addresses
/// can, fold them onto a fixed number first. Thread-safe.
/// </summary>
/// <param name="perSecond">Infinity lifts the limit.</param>
/// <param name="burst">How many turns a key can save up.</param>
public sealed class KeyedRateLimiter<TKey>(double perSecond, double burst, TimeProvider time)
    where TKey : notnull
{
    private const int MaxKeys = 4096;

    private readonly Lock _lock = new();
    private readonly Dictionary<TKey, TokenBucket> _buckets = [];

    /// <summary>Allows each key one turn per interval. An interval of zero lifts the limit.</summary>
    public KeyedRateLimiter(TimeSpan interval, double burst, TimeProvider time)
        : this(1 / interval.TotalSeconds, burst, time)
    {
    }

    private bool IsLifted => double.IsPositiveInfinity(perSecond);

    /// <summary>Whether <see cref="TryTake(TKey)"/> would succeed. It takes nothing, and remembers no key.</summary>
    public bool HasRoom(TKey key)
    {
        lock (_lock)
        {
            return _buckets.TryGetValue(key, out var bucket) ? bucket.Holds(1) : IsLifted || burst >= 1;
        }
    }

    public bool TryTake(TKey key) => TryReserve(key, TimeSpan.Zero, out _);

    /// <param name="retryAfter">After a refusal, the time until the key's next turn.</param>
    public bool TryTake(TKey key, out TimeSpan retryAfter) => TryReserve(key, TimeSpan.Zero, out retryAfter);

    /// <summary>Books the key's next free turn.</summary>
    /// <returns>The wait for it. Null when that would be over the patience, and then nothing is booked.</returns>
    public TimeSpan? Reserve(TKey key, TimeSpan patience) => TryReserve(key, patience, out var wait) ? wait : null;

    private bool TryReserve(TKey key, TimeSpan patience, out TimeSpan wait)
    {
        if (IsLifted)
        {
            wait = TimeSpan.Zero;
            return true;
        }

        lock (_lock)
        {
            return BucketOf(key).TryReserve(1, patience, out wait);
        }
    }

    private TokenBucket BucketOf(TKey key)
    {
        if (_buckets.TryGetValue(key, out var bucket))
        {
            return bucket;
        }

        if (_buckets.Count >= MaxKeys)
        {
            ForgetLeastActiveHalf();
        }

        bucket = new TokenBucket(perSecond, burst, time);
        _buckets[key] = bucket;
        return bucket;
    }

    private void ForgetLeastActiveHalf()
    {
        var spent = new double[_buckets.Count];
        var count = 0;
        foreach (var (_, bucket) in _buckets)
        {
            spent[count++] = bucket.Spent;
        }

        Array.Sort(spent);
        var median = spent[count / 2];
        foreach (var (key, bucket) in _buckets)
        {
            if (bucket.Spent <= median)
            {
                _buckets.Remove(key);
            }
        }
    }
}
