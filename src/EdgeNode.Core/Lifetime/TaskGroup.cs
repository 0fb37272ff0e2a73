using System.Diagnostics.CodeAnalysis;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Core.Lifetime;

/// <summary>
/// The background tasks of one owner, which awaits <see cref="StopAsync"/> when it stops. A task's failure is reported
/// here: cancellation is silent, a refusal or a lost connection is debug output, and anything else is logged as an
/// error. Tasks stay on their caller's context, so a simulation keeps control of them. Thread-safe.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The source has no timer, and its token outlives the stop.")]
public sealed class TaskGroup(ILogger log)
{
    private readonly CancellationTokenSource _stop = new();
    private readonly Lock _lock = new();
    private int _running;
    private TaskCompletionSource? _drained;

    /// <summary>Cancelled when the owner stops. Every task of the group must end soon after.</summary>
    public CancellationToken Stopping => _stop.Token;

    /// <summary>Starts the work on the caller's thread, unless the group has stopped.</summary>
    /// <param name="what">Names the work in the log, as in "A dial failed".</param>
    public void Run(string what, Func<CancellationToken, Task> work)
    {
        // Checked and counted in one step, so that a stop on another thread either refuses the work or waits for it.
        lock (_lock)
        {
            if (_stop.IsCancellationRequested)
            {
                return;
            }

            _running++;
        }

        Supervise(what, work, started: null);
    }

    /// <summary>Takes on a task that is already under way.</summary>
    /// <param name="what">Names the work in the log.</param>
    public void Add(string what, Task task)
    {
        if (task.IsCompletedSuccessfully)
        {
            return;
        }

        lock (_lock)
        {
            _running++;
        }

        Supervise(what, work: null, task);
    }

    /// <summary>
    /// Cancels <see cref="Stopping"/>, and waits until every task has ended. A task of the group must not await it.
    /// </summary>
    /// <param name="patience">Ends the wait with an exception.</param>
    public Task StopAsync(CancellationToken patience = default)
    {
        _stop.Cancel();
        lock (_lock)
        {
            if (_running == 0)
            {
                return Task.CompletedTask;
            }

            _drained ??= new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            return _drained.Task.WaitAsync(patience);
        }
    }

    /// <summary>It throws nothing, and <see cref="StopAsync"/> waits for its end through the count.</summary>
    private async void Supervise(string what, Func<CancellationToken, Task>? work, Task? started)
    {
        try
        {
            await (started ?? work!(Stopping));
        }
        catch (Exception e) when (e is OperationCanceledException or ObjectDisposedException)
        {
            // The node or the link is closing.
        }
        catch (Exception e) when (e is EdgeNodeException or InvalidDataException or IOException)
        {
            log.LogDebug("{What} ended: {Reason}", what, e.Message);
        }
        catch (Exception e)
        {
            log.LogError(e, "{What} failed", what);
        }
        finally
        {
            NoteEnded();
        }
    }

    private void NoteEnded()
    {
        lock (_lock)
        {
            _running--;
            if (_running == 0)
            {
                _drained?.SetResult();
                _drained = null;
            }
        }
    }
}
