using System.Collections;
using System.Reflection;

namespace EdgeNode.Tests.Lifetime;

/// <summary>
/// Everything that is alive in this process: unfinished async methods of the product, armed timers, threads and
/// descriptors. The first two come from the lists that the runtime keeps for a debugger.
/// </summary>
internal sealed class ProcessCensus
{
    private const BindingFlags Hidden =
        BindingFlags.Static | BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    /// <summary>Each thing, by an identity that lasts as long as it does, with words for a person.</summary>
    private readonly Dictionary<object, string> _alive = [];

    /// <summary>Async methods are listed only if they first wait while this is on.</summary>
    public static void TrackTasks(bool on) =>
        typeof(Task).GetField("s_asyncDebuggingEnabled", Hidden)!.SetValue(null, on);

    public static ProcessCensus Take()
    {
        var census = new ProcessCensus();
        census.AddTasks();
        census.AddTimers();
        census.AddThreads();
        census.AddDescriptors();
        return census;
    }

    public List<string> NewSince(ProcessCensus earlier) =>
        [.. _alive.Where(thing => !earlier._alive.ContainsKey(thing.Key)).Select(thing => thing.Value).Order()];

    private static string? TryRead(Func<string?> read)
    {
        try
        {
            return read();
        }
        catch (IOException)
        {
            // It has just ended.
            return null;
        }
    }

    private void AddTasks()
    {
        if (typeof(Task).GetField("s_currentActiveTasks", Hidden)!.GetValue(null) is not Dictionary<int, Task> active)
        {
            return;
        }

        lock (active)
        {
            foreach (var task in active.Values.Where(task => !task.IsCompleted))
            {
                var method = task.GetType().GetField("StateMachine", Hidden)?.GetValue(task)?.GetType().FullName;
                if (method is not null && IsProduct(method))
                {
                    _alive[task] = $"task {method.Split('[')[0]}";
                }
            }
        }
    }

    private static bool IsProduct(string method) =>
        method.StartsWith("EdgeNode.", StringComparison.Ordinal)
        && !method.StartsWith("EdgeNode.Test", StringComparison.Ordinal);

    private void AddTimers()
    {
        var queue = typeof(Timer).Assembly.GetType("System.Threading.TimerQueue")!;
        foreach (var instance in (IEnumerable)queue.GetProperty("Instances", Hidden)!.GetValue(null)!)
        {
            using var held = ((Lock)queue.GetProperty("SharedLock", Hidden)!.GetValue(instance)!).EnterScope();
            foreach (var timer in (IEnumerable)queue.GetMethod("GetTimersForDebugger", Hidden)!.Invoke(instance, null)!)
            {
                var callback = (Delegate)timer.GetType().GetField("_timerCallback", Hidden)!.GetValue(timer)!;
                var due = timer.GetType().GetField("_dueTime", Hidden)!.GetValue(timer);

                // The test host polls with delays of its own. Whoever awaits one in the product is listed as a task.
                var owner = callback.Method.DeclaringType!;
                if (!owner.FullName!.Contains("DelayPromise", StringComparison.Ordinal))
                {
                    _alive[timer] = $"timer {owner}.{callback.Method.Name}, set for {due} ms";
                }
            }
        }
    }

    /// <summary>The runtime's own threads, those of its pool among them, come and go as it sees fit.</summary>
    private void AddThreads()
    {
        foreach (var folder in Directory.GetDirectories("/proc/self/task"))
        {
            var name = TryRead(() => File.ReadAllText($"{folder}/comm").Trim());
            if (name is not null && !name.StartsWith(".NET", StringComparison.Ordinal))
            {
                _alive[folder] = $"thread {name}";
            }
        }
    }

    private void AddDescriptors()
    {
        var portReservations = File.ReadLines("/proc/self/net/unix")
            .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            .Where(fields => fields[^1].StartsWith("@edgenode-test-port", StringComparison.Ordinal))
            .Select(fields => $"socket:[{fields[^2]}]")
            .ToHashSet();
        foreach (var path in Directory.GetFileSystemEntries("/proc/self/fd"))
        {
            var target = TryRead(() => new FileInfo(path).LinkTarget);
            var isRuntimes = target is null
                || Path.GetExtension(target) is ".dll" or ".pdb"
                || target.EndsWith("/fd", StringComparison.Ordinal);
            if (!isRuntimes && !portReservations.Contains(target!))
            {
                _alive[$"{path} {target}"] = $"descriptor {target}";
            }
        }
    }
}
