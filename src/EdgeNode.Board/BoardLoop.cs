namespace EdgeNode.Board;

/// <summary>
/// The one thread that serves the hardware. It has its own because a timer's tick wakes two threads and lets one of them spin,
/// which is too dear twenty times a second, and because a busy thread pool must not delay the end of a pulse.
/// </summary>
/// <param name="step">Does what is due, and returns how long to sleep.</param>
internal sealed class BoardLoop(Func<TimeSpan> step)
{
    private readonly object _gate = new();
    private Thread? _thread;
    private TaskCompletionSource? _next;
    private bool _woken;
    private bool _stopping;

    /// <summary>Does nothing while the thread runs. <see cref="Stop"/> must not be called at the same time.</summary>
    public void Start()
    {
        lock (_gate)
        {
            if (_thread is null)
            {
                _stopping = false;
                _thread = new Thread(Run) { Name = "board", IsBackground = true };
                _thread.Start();
            }
        }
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

    /// <summary>Returns when the thread has ended. It can be started again.</summary>
    public void Stop()
    {
        lock (_gate)
        {
            _stopping = true;
            Wake();
        }

        _thread?.Join();
        lock (_gate)
        {
            _thread = null;
        }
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
