using EdgeNode.Core.Health;

namespace EdgeNode.Hosting;

/// <summary>Shows a shortage of descriptors in the log and in the node's health, until none has been seen for a minute.</summary>
internal sealed class DescriptorWarning(HealthBoard health, TimeProvider time, ILogger log) : IDisposable
{
    public const string Code = "descriptors_short";

    private static readonly TimeSpan Linger = TimeSpan.FromMinutes(1);

    private readonly Lock _lock = new();
    private ITimer? _clearing;

    public void Raise(DescriptorShortage shortage)
    {
        lock (_lock)
        {
            if (!health.Has(Code))
            {
                log.LogWarning("{Shortage} {NextStep}", shortage.Message, DescriptorShortage.NextStep);
            }

            health.Set(Code, Severity.Warning, shortage.Message, DescriptorShortage.NextStep);
            _clearing ??= time.CreateTimer(_ => health.Clear(Code), null, Linger, Timeout.InfiniteTimeSpan);
            _clearing.Change(Linger, Timeout.InfiniteTimeSpan);
        }
    }

    public void Dispose() => _clearing?.Dispose();
}
