using System.Net;

namespace EdgeNode.Bridges.Foreign;

[Obsolete("Use EdgeNode.Core.Flow.KeyedRateLimiter.")]
public sealed class SourceLimiter(double perSecond, int burst, TimeProvider time)
{
    private readonly SourceQuota _quota = new(perSecond, burst, time);

    public bool TryTake(IPAddress source) => _quota.TryTake(source);

    public void Take(IPAddress source) => _quota.Take(source);
}
