using EdgeNode.Core;
using EdgeNode.Nexus.Libp2p;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Nexus;

/// <summary>Background work that strangers can cause and that may be left undone: a few jobs run, some wait, the rest are dropped.</summary>
internal sealed class WorkQueue(PeerHost host)
{
    private const int MaxRunning = 4;
    private const int MaxWaiting = 128;

    private readonly Queue<Func<CancellationToken, Task>> _waiting = new();
    private int _running;

    public void Run(Func<CancellationToken, Task> job)
    {
        lock (_waiting)
        {
            if (_waiting.Count < MaxWaiting)
            {
                _waiting.Enqueue(job);
            }

            if (_running < MaxRunning)
            {
                _running++;
                host.Run(WorkAsync);
            }
        }
    }

    private async Task WorkAsync(CancellationToken stop)
    {
        while (!stop.IsCancellationRequested && Next() is { } job)
        {
            try
            {
                await job(stop);
            }
            catch (Exception error)
            {
                var expected = Failure.IsExpected(error) || error is EdgeNodeException;
                host.Log.Log(expected ? LogLevel.Debug : LogLevel.Error, error, "Background work for rooms failed");
            }
        }
    }

    private Func<CancellationToken, Task>? Next()
    {
        lock (_waiting)
        {
            if (!_waiting.TryDequeue(out var job))
            {
                _running--;
            }

            return job;
        }
    }
}
