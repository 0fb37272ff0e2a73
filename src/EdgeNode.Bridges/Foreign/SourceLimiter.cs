using System.Net;
using EdgeNode.Core;
using EdgeNode.Core.Flow;

namespace EdgeNode.Bridges.Foreign;

/// <summary>A rate limit for each source address. Addresses share a fixed number of buckets, so forging many gains nothing.</summary>
public sealed class SourceLimiter(double perSecond, int burst, TimeProvider time)
{
    private const int Buckets = 64;

    private readonly TokenBucket?[] _buckets = new TokenBucket?[Buckets];

    public bool TryTake(IPAddress source)
    {
        lock (_buckets)
        {
            return (_buckets[(uint)HashCode.Combine(source) % Buckets] ??= new TokenBucket(perSecond, burst, time)).TryTake();
        }
    }

    public void Take(IPAddress source)
    {
        if (!TryTake(source))
        {
            throw new EdgeNodeException(ErrorCodes.RateLimited, $"One address may make {perSecond * 60:0} such requests a minute. Try again later.");
        }
    }
}
