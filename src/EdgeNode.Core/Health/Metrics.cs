using System.Collections.Concurrent;

namespace EdgeNode.Core.Health;

/// <summary>
/// The node's numbers. Names are snake_case without a product prefix, and counters end in <c>_total</c>.
/// </summary>
public sealed class Metrics
{
    private readonly ConcurrentDictionary<string, Metric> _all = new();

    public IEnumerable<Metric> All => _all.Values.OrderBy(metric => metric.Name, StringComparer.Ordinal);

    /// <summary>Asking twice for one name gives the same counter.</summary>
    public Counter Counter(string name, string help) => (Counter)_all.GetOrAdd(name, new Counter(name, help));

    /// <summary>Takes the place of an earlier gauge of that name.</summary>
    public void Gauge(string name, string help, Func<double> read) => _all[name] = new Reading(name, help, read);

    /// <summary>Withdraws a gauge or a counter, if there is one, when its part stops while the node runs on.</summary>
    public void Remove(string name) => _all.TryRemove(name, out _);

    private sealed class Reading(string name, string help, Func<double> read) : Metric(name, help)
    {
        public override double Value => read();
    }
}

public abstract class Metric(string name, string help)
{
    public string Name { get; } = name;

    public string Help { get; } = help;

    public abstract double Value { get; }
}

public sealed class Counter(string name, string help) : Metric(name, help)
{
    private long _count;

    public override double Value => Interlocked.Read(ref _count);

    public void Add(long amount = 1) => Interlocked.Add(ref _count, amount);
}
