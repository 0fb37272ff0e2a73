using EdgeNode.Core;
using EdgeNode.Nexus.Libp2p;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Nexus;

/// <summary>Background work that strangers can cause and that may be left undone: a few jobs run, some wait, the rest are dropped.</summary>
internal sealed class Errands(PeerHost host)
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
                host.Log.Log(Failure.IsExpected(error) || error is EdgeNodeException ? LogLevel.Debug : LogLevel.Error, error, "An errand failed");
            }
        }
    }

    private Func<CancellationToken, Task>? Next()
    {
        lock (_waiting)
        {
            _running -= _waiting.TryDequeue(out var job) ? 0 : 1;
            return job;
        }
    }
}
