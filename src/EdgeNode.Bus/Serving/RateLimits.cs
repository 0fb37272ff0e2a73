using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;

namespace EdgeNode.Bus.Serving;

/// <summary>Calls per second for each caller and capability, and ten times that for each caller in all.</summary>
internal sealed class RateLimits(int perSecond, TimeProvider time)
{
    private const int MaxBuckets = 4096;
    private const int AllCapabilitiesFactor = 10;

    private readonly Lock _lock = new();
    private Dictionary<Key, TokenBucket> _young = [];
    private Dictionary<Key, TokenBucket> _old = [];

    public void Take(Caller caller, string capability)
    {
        if (!caller.IsOwn)
        {
            Take(new Key(caller.Id, caller.GuestLabel, null), perSecond * AllCapabilitiesFactor, "this node");
            Take(new Key(caller.Id, caller.GuestLabel, capability), perSecond, capability);
        }
    }

    private void Take(Key key, int rate, string what)
    {
        if (!Bucket(key, rate).TryTake(1, out var wait))
        {
            throw BusException.Refusal(ErrorCodes.RateLimited, $"One caller may call {what} {rate} times a second. Slow down.", wait);
        }
    }

    /// <summary>Two generations bound the table, and a caller that keeps calling is never forgotten.</summary>
    private TokenBucket Bucket(Key key, int rate)
    {
        lock (_lock)
        {
            if (!_young.TryGetValue(key, out var bucket))
            {
                bucket = _old.GetValueOrDefault(key) ?? new TokenBucket(rate, rate, time);
                if (_young.Count == MaxBuckets / 2)
                {
                    (_old, _young) = (_young, []);
                }

                _young[key] = bucket;
            }

            return bucket;
        }
    }

    private readonly record struct Key(NodeId? Id, string? Guest, string? Capability);
}
