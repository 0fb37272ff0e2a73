using Microsoft.Extensions.Logging;

namespace EdgeNode.Simulation.Engine;

/// <summary>Everything that one seed decides, and the list of what went wrong.</summary>
internal sealed class World
{
    private const int KillsPerCollection = 20;

    private readonly bool _verbose;
    private int _kills;

    private World(Scheduler scheduler, int seed, bool verbose)
    {
        (Scheduler, Random, _verbose) = (scheduler, new Random(seed), verbose);
        Network = new Network(scheduler, new Random(Random.Next()));
    }

    /// <summary>Raised for each line of every node's log.</summary>
    public event Action<string>? Logged;

    public Scheduler Scheduler { get; }

    public Random Random { get; }

    public Network Network { get; }

    public List<string> Violations { get; } = [];

    /// <returns>The exit code: 1 if an invariant was violated.</returns>
    public static int Run(int seed, bool verbose, Func<World, Task> story)
    {
        World world = null!;
        Scheduler.Run(scheduler =>
        {
            SeededEntropy.Install(seed);
            return story(world = new World(scheduler, seed, verbose));
        });
        world.Violations.Take(20).ToList().ForEach(violation => Console.Error.WriteLine($"VIOLATION (seed {seed}): {violation}"));
        return world.Violations.Count == 0 ? 0 : 1;
    }

    /// <summary>A killed node frees nothing, and each of its keys holds four of the process's 65,530 memory mappings until it is finalized.</summary>
    public void CountKill()
    {
        if (++_kills % KillsPerCollection == 0)
        {
            GC.Collect();
        }
    }

    public void Require(bool holds, string otherwise)
    {
        if (!holds)
        {
            Violations.Add(otherwise);
        }
    }

    public void Say(string what)
    {
        if (_verbose)
        {
            Console.WriteLine($"{Scheduler.Now.TotalSeconds,12:0.000} {what}");
        }
    }

    public void Log(string node, string line)
    {
        Say($"  {node}: {line}");
        Logged?.Invoke(line);
    }

    public T Pick<T>(IReadOnlyList<T> items) => items[Random.Next(items.Count)];

    /// <summary>As likely to be in any one order of magnitude as in another.</summary>
    public TimeSpan Seconds(double least, double most) => TimeSpan.FromSeconds(least * Math.Pow(most / least, Random.NextDouble()));
}

/// <summary>A node's log. An error there is a bug, whatever the network did, so it counts as a violation.</summary>
internal sealed class NodeLog(World world, string node) : ILoggerProvider, ILogger
{
    public ILogger CreateLogger(string categoryName) => this;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => true;

    public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        world.Log(node, formatter(state, exception));
        if (logLevel >= LogLevel.Error)
        {
            world.Violations.Add($"{node} logged an error: {formatter(state, exception)} {exception}");
        }
    }

    public void Dispose()
    {
    }
}
