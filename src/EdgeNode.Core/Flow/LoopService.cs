using EdgeNode.Core.Lifetime;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Core.Flow;

/// <summary>
/// A loop that runs while the node does. It starts on the caller's thread, so a simulation keeps control of it, and a
/// loop that fails is logged and started again, since nobody is there to do it.
/// </summary>
public abstract class LoopService(TimeProvider time, ILogger log) : IHostedService, IDisposable
{
    private static readonly TimeSpan RestartDelay = TimeSpan.FromSeconds(5);

    private readonly CancellationTokenSource _stop = new();
    private Task _running = Task.CompletedTask;

    protected TimeProvider Time { get; } = time;

    protected ILogger Log { get; } = log;

    protected CancellationToken Stopping => _stop.Token;

    /// <summary>For work beside the loop. <see cref="StopAsync"/> waits for it.</summary>
    protected TaskGroup BackgroundTasks { get; } = new(log);

    public Task StartAsync(CancellationToken cancellationToken)
    {
        Subscribe();
        _running = KeepRunningAsync();
        return Task.CompletedTask;
    }

    public virtual Task StopAsync(CancellationToken cancellationToken)
    {
        _stop.Cancel();
        return Task.WhenAll(BackgroundTasks.StopAsync(cancellationToken), _running.WaitAsync(cancellationToken));
    }

    public virtual void Dispose()
    {
        _stop.Cancel();
        GC.SuppressFinalize(this);
    }

    /// <summary>The place to attach to events: it runs once, however often the loop starts again.</summary>
    protected virtual void Subscribe()
    {
    }

    protected abstract Task RunAsync(CancellationToken stop);

    private async Task KeepRunningAsync()
    {
        while (!Stopping.IsCancellationRequested)
        {
            try
            {
                await RunAsync(Stopping);
                return;
            }
            catch (Exception e) when (!Stopping.IsCancellationRequested)
            {
                Log.LogError(e, "{Loop} failed and starts again", GetType().Name);
                await Task.Delay(RestartDelay, Time, Stopping).ConfigureAwait(
                    ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
            }
            catch (Exception e)
            {
                Log.LogDebug("{Loop} stopped: {Reason}", GetType().Name, e.Message);
            }
        }
    }
}
