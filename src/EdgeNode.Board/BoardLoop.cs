namespace EdgeNode.Board;

/// <summary>
/// The one thread that serves the hardware. It has its own because a timer's tick wakes two threads and lets one of them spin,
/// which is too dear twenty times a second, and because a busy thread pool must not delay the end of a pulse.
/// </summary>
/// <param name="step">Does what is due, and returns how long to sleep.</param>
internal sealed class BoardLoop(Func<TimeSpan> step) : IDisposable
{
    private readonly object _gate = new();
    private Thread? _thread;
    private TaskCompletionSource? _next;
    private bool _woken;
    private bool _stopping;

    public void Start()
    {
        _thread = new Thread(Run) { Name = "board", IsBackground = true };
        _thread.Start();
    }

    public void Wake()
    {
        lock (_gate)
        {
            _woken = true;
            Monitor.Pulse(_gate);
        }
    }

    /// <summary>Completes after a step that begins after this call, or at once if there will be none.</summary>
    public Task RunOnceAsync()
    {
        lock (_gate)
        {
            if (_thread is null || _stopping)
            {
                return Task.CompletedTask;
            }

            Wake();
            return (_next ??= new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _stopping = true;
            Wake();
        }

        _thread?.Join();
    }

    private void Run()
    {
        var (pause, stopping) = (TimeSpan.Zero, false);
        while (!stopping)
        {
            TaskCompletionSource? waiter;
            lock (_gate)
            {
                if (!_woken)
                {
                    Monitor.Wait(_gate, (int)Math.Clamp(Math.Ceiling(pause.TotalMilliseconds), 0, int.MaxValue));
                }

                (waiter, _next, _woken, stopping) = (_next, null, false, _stopping);
            }

            pause = stopping ? pause : step();
            waiter?.SetResult();
        }
    }
}
