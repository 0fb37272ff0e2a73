namespace EdgeNode.Simulation.Engine;

/// <summary>
/// Runs every node of a simulation on one thread, and moves virtual time on only when nothing is left to do. Some of the runtime's
/// awaits pass through the thread pool whatever their context, so the pool is cut down to one thread and the scheduler runs on it.
/// That is why a simulation needs a process of its own.
/// </summary>
internal sealed class Scheduler : IThreadPoolWorkItem
{
    /// <summary>More steps than this at one instant mean that some loop spins without waiting.</summary>
    private const int MostStepsAtOnce = 20_000_000;

    private readonly Queue<(Life Life, SendOrPostCallback Step, object? State)> _ready = new();
    private readonly PriorityQueue<Action, (TimeSpan Due, long Order)> _later = new();
    private readonly TaskCompletionSource _ended = new();
    private Task? _story;
    private long _order;
    private int _stepsAtOnce;

    private Scheduler() => Director = new Life(this);

    public TimeSpan Now { get; private set; }

    /// <summary>The context and the clock of whoever stands outside the nodes.</summary>
    public Life Director { get; }

    /// <summary>Blocks until the story has ended, and throws what it threw.</summary>
    public static void Run(Func<Scheduler, Task> story)
    {
        if (!ThreadPool.SetMinThreads(1, 1) || !ThreadPool.SetMaxThreads(1, 1))
        {
            throw new InvalidOperationException("The thread pool cannot be limited to one thread.");
        }

        var scheduler = new Scheduler();
        scheduler.Director.Post(_ => scheduler._story = story(scheduler), null);
        ThreadPool.UnsafeQueueUserWorkItem(scheduler, preferLocal: false);
        scheduler._ended.Task.GetAwaiter().GetResult();
        scheduler._story!.GetAwaiter().GetResult();
    }

    public void Post(Life life, SendOrPostCallback step, object? state) => _ready.Enqueue((life, step, state));

    public void At(TimeSpan due, Action action) => _later.Enqueue(action, (due, _order++));

    public Task DelayAsync(TimeSpan time) => Task.Delay(time, Director.Clock);

    /// <returns>False if the condition still does not hold when the time is up.</returns>
    public async Task<bool> UntilAsync(Func<bool> condition, TimeSpan limit, TimeSpan every)
    {
        for (var end = Now + limit; !condition(); await DelayAsync(every))
        {
            if (Now >= end)
            {
                return false;
            }
        }

        return true;
    }

    public void Execute()
    {
        try
        {
            while (_story?.IsCompleted != true)
            {
                if (ThreadPool.PendingWorkItemCount > 0)
                {
                    ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);
                    return;
                }

                Step();
            }

            _ended.SetResult();
        }
        catch (Exception e)
        {
            _ended.SetException(e);
        }
    }

    private void Step()
    {
        if (++_stepsAtOnce > MostStepsAtOnce)
        {
            throw new InvalidOperationException($"Time stands still at {Now}: something loops without waiting.");
        }

        if (_ready.TryDequeue(out var next))
        {
            next.Life.Run(next.Step, next.State);
        }
        else if (_later.TryDequeue(out var action, out var when))
        {
            (Now, _stepsAtOnce) = when.Due > Now ? (when.Due, 0) : (Now, _stepsAtOnce);
            action();
        }
        else
        {
            throw new InvalidOperationException("The story waits for something that can never happen.");
        }
    }
}
