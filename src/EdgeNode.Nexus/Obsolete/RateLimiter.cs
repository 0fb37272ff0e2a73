using EdgeNode.Core.Flow;

namespace EdgeNode.Nexus.Libp2p;

[Obsolete("Use EdgeNode.Core.Flow.KeyedRateLimiter.")]
public sealed class RateLimiter<TKey>(TimeProvider time, TimeSpan interval, int burst)
    where TKey : notnull
{
    private readonly KeyedRateLimiter<TKey> _limiter = new(interval, burst, time);

    public bool HasRoom(TKey key) => interval == TimeSpan.Zero || _limiter.HasRoom(key);

    public bool TryTake(TKey key) => _limiter.TryTake(key);

    public TimeSpan? Reserve(TKey key, TimeSpan patience) => _limiter.Reserve(key, patience);
}
