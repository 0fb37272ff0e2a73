using Microsoft.Extensions.Hosting;

namespace EdgeNode.Daemon.Hosting;

/// <summary>Says when one life of the node has begun, and when it ends.</summary>
internal sealed class NodeLifetime : IHostApplicationLifetime, IDisposable
{
    private readonly TaskCompletionSource<bool> _start = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly CancellationTokenSource _started = new();
    private readonly CancellationTokenSource _stopping = new();
    private readonly CancellationTokenSource _stopped = new();

    /// <summary>Completes when the start is over: true if it succeeded.</summary>
    public Task<bool> Started => _start.Task;

    /// <summary>Every phase has started.</summary>
    public CancellationToken ApplicationStarted => _started.Token;

    /// <summary>The first phase is about to stop.</summary>
    public CancellationToken ApplicationStopping => _stopping.Token;

    public CancellationToken ApplicationStopped => _stopped.Token;

    public void NoteStarted()
    {
        _started.Cancel();
        _start.TrySetResult(true);
    }

    public void StopApplication()
    {
        _start.TrySetResult(false);
        _stopping.Cancel();
    }

    public void NoteStopped() => _stopped.Cancel();

    public void Dispose()
    {
        _started.Dispose();
        _stopping.Dispose();
        _stopped.Dispose();
    }
}
