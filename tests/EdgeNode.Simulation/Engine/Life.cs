namespace EdgeNode.Simulation.Engine;

/// <summary>One run of a process. Once it is killed none of its code runs again, not even a <c>finally</c>.</summary>
internal sealed class Life : SynchronizationContext
{
    private readonly Scheduler _scheduler;
    private List<(SendOrPostCallback Step, object? State)>? _frozen;

    public Life(Scheduler scheduler) => (_scheduler, Clock) = (scheduler, new VirtualClock(scheduler, this));

    public VirtualClock Clock { get; }

    public bool IsKilled { get; private set; }

    public bool IsRunning => !IsKilled && _frozen is null;

    public override void Post(SendOrPostCallback d, object? state) => _scheduler.Post(this, d, state);

    /// <summary>Starts work inside this life. If it is killed first, the task never completes.</summary>
    public Task<T> RunAsync<T>(Func<Task<T>> work)
    {
        var started = new TaskCompletionSource<Task<T>>();
        Post(_ => started.SetResult(work()), null);
        return started.Task.Unwrap();
    }

    public void Kill()
    {
        (IsKilled, _frozen) = (true, null);
        Clock.DropTimers();
    }

    public void Freeze() => _frozen ??= [];

    public void Thaw()
    {
        _frozen?.ForEach(held => Post(held.Step, held.State));
        _frozen = null;
    }

    internal void Run(SendOrPostCallback step, object? state)
    {
        _frozen?.Add((step, state));
        if (IsRunning)
        {
            SetSynchronizationContext(this);
            step(state);
            SetSynchronizationContext(null);
        }
    }
}
