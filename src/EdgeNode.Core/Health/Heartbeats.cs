using System.Collections.Concurrent;

namespace EdgeNode.Core.Health;

/// <summary>
/// Probes that complete only while a loop of the node makes progress. A watchdog is fed when all of them do.
/// </summary>
public sealed class Heartbeats
{
    private readonly ConcurrentDictionary<string, Func<CancellationToken, Task>> _probes = new();

    public void Add(string name, Func<CancellationToken, Task> probe) => _probes[name] = probe;

    /// <summary>Withdraws a probe, if there is one, when its loop stops while the node runs on.</summary>
    public void Remove(string name) => _probes.TryRemove(name, out _);

    /// <returns>
    /// The names of the loops that had not answered when the token was cancelled. A probe that fails has answered.
    /// </returns>
    public async Task<IReadOnlyList<string>> FindStuckAsync(CancellationToken deadline)
    {
        var running = _probes.Select(probe => new RunningProbe(probe.Key, probe.Value(deadline))).ToList();
        var all = Task.WhenAll(running.Select(probe => probe.Answer));
        await all.WaitAsync(deadline).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return [.. running.Where(probe => probe.IsStuck).Select(probe => probe.Name)];
    }

    private sealed record RunningProbe(string Name, Task Answer)
    {
        public bool IsStuck => !Answer.IsCompleted || Answer.IsCanceled;
    }
}
