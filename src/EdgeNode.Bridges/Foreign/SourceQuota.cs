using System.Net;
using EdgeNode.Core;
using EdgeNode.Core.Flow;

namespace EdgeNode.Bridges.Foreign;

/// <summary>
/// How often one source address may ask. Addresses share a fixed number of keys, so forging many gains nothing.
/// </summary>
internal sealed class SourceQuota(double perSecond, int burst, TimeProvider time)
{
    private const int Keys = 64;

    private readonly KeyedRateLimiter<int> _limiter = new(perSecond, burst, time);

    public bool TryTake(IPAddress source) => _limiter.TryTake((int)((uint)HashCode.Combine(source) % Keys));

    public void Take(IPAddress source)
    {
        if (!TryTake(source))
        {
            var message = $"One address may make {perSecond * 60:0} such requests a minute. Try again later.";
            throw new EdgeNodeException(ErrorCodes.RateLimited, message);
        }
    }
}
