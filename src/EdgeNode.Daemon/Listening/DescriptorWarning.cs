using EdgeNode.Core.Health;

namespace EdgeNode.Daemon.Listening;

/// <summary>
/// Shows a shortage of descriptors in the node's health, and so in its log, until none has been seen for a minute.
/// </summary>
internal sealed class DescriptorWarning(HealthBoard health, TimeProvider time) : IDisposable
{
    public const string Code = "descriptors_short";

    private static readonly TimeSpan Linger = TimeSpan.FromMinutes(1);

    private readonly Lock _lock = new();
    private ITimer? _clearing;

    public void Raise(DescriptorShortage shortage)
    {
        lock (_lock)
        {
            health.Set(Code, Severity.Warning, shortage.Message, DescriptorShortage.NextStep);
            _clearing ??= time.CreateTimer(_ => health.Clear(Code), null, Linger, Timeout.InfiniteTimeSpan);
            _clearing.Change(Linger, Timeout.InfiniteTimeSpan);
        }
    }

    public void Dispose() => _clearing?.Dispose();
}
