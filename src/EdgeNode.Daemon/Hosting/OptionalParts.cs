namespace EdgeNode.Daemon.Hosting;

/// <summary>
/// The optional parts that run now. A reload may replace one at any time, so ask at each use, and keep nothing.
/// </summary>
internal sealed class OptionalParts
{
    private volatile OptionalRun[] _running = [];

    public IReadOnlyList<OptionalRun> Running => _running;

    /// <summary>A service that only an optional part has, or null while that part is off.</summary>
    /// <param name="call">A request that should end when the part stops, such as one that follows a feed.</param>
    public T? Find<T>(ApiCall? call = null)
        where T : class
    {
        foreach (var run in _running)
        {
            if (FindIn<T>(run) is { } service)
            {
                call?.Request?.CancelWorkWith(run.Ended);
                return service;
            }
        }

        return null;
    }

    /// <summary>Only the node's start, stop and reload change the list, and never two at once.</summary>
    public void Add(OptionalRun run) => _running = [.. _running, run];

    public void Remove(OptionalRun run) => _running = Array.FindAll(_running, other => other != run);

    private static T? FindIn<T>(OptionalRun run)
        where T : class
    {
        try
        {
            return run.Find<T>();
        }
        catch (ObjectDisposedException)
        {
            // A reload has just ended it.
            return null;
        }
    }
}
