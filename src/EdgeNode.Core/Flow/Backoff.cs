namespace EdgeNode.Core.Flow;

/// <summary>
/// Doubling delays with jitter, so that nodes which lost a peer together do not return together. Not thread-safe.
/// </summary>
public sealed class Backoff(TimeSpan first, TimeSpan cap, Random random)
{
    private int _failures;

    /// <summary>Between half of the present step and all of it.</summary>
    public TimeSpan Next()
    {
        var step = Math.Min(cap.TotalSeconds, first.TotalSeconds * Math.Pow(2, _failures));
        _failures = Math.Min(_failures + 1, 32);
        return TimeSpan.FromSeconds(step * (0.5 + (random.NextDouble() / 2)));
    }

    public void Reset() => _failures = 0;
}
