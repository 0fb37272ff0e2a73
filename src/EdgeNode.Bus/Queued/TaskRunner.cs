using EdgeNode.Bus.Links;
using EdgeNode.Bus.Serving;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Text;
using EdgeNode.Mail;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Bus.Queued;

/// <summary>
/// Runs the calls that came by mail, each at most once: it is marked on disk before it starts, and a marked call is only ever reported.
/// One sender's calls run one at a time and in order, so that "open" never overtakes "close".
/// </summary>
public sealed class TaskRunner : LoopService
{
    private const int MaxResultBytes = Limits.MailBodyBytes - 256;
    private const string Restored = "The node's store was restored or replaced after this call was sent";

    /// <summary>After a start, how long a call waits for its capability: a model server may come up later than the node.</summary>
    private static readonly TimeSpan WarmUp = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan WitnessPause = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan ShortPause = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan LongPause = TimeSpan.FromSeconds(10);

    private readonly TaskTable _tasks;
    private readonly Courier _courier;
    private readonly Dispatcher _dispatcher;
    private readonly CapabilityRegistry _registry;
    private readonly Standings _standings;
    private readonly Signal _wake = new();
    private readonly long _started;

    /// <summary>The senders whose calls are being run. They go on when the loop fails and starts again.</summary>
    private readonly Dictionary<NodeId, Task> _busy = [];

    public TaskRunner(
        TaskTable tasks, Courier courier, Dispatcher dispatcher, CapabilityRegistry registry, Standings standings, TimeProvider time, ILogger<TaskRunner> log)
        : base(time, log)
    {
        (_tasks, _courier, _dispatcher, _registry, _standings, _started) = (tasks, courier, dispatcher, registry, standings, time.GetTimestamp());
        tasks.Arrived += _wake.Set;
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            foreach (var (sender, _) in _busy.Where(entry => entry.Value.IsCompleted).ToList())
            {
                _busy.Remove(sender);
            }

            foreach (var sender in _tasks.Senders().Where(sender => !_busy.ContainsKey(sender)))
            {
                (_busy[sender] = DrainAsync(sender, stop)).GetAwaiter().OnCompleted(_wake.Set);
            }

            await _wake.WaitAsync(stop);
        }
    }

    /// <summary>A reply that no letter can hold would block its sender's later calls for good.</summary>
    private static CallMessage Failed(EdgeNodeException failure) => CallMessage.Of(failure) is { Body.Length: <= MaxResultBytes } reply
        ? reply
        : CallMessage.Of(new EdgeNodeException(Printable.Excerpt(failure.Code), Printable.Excerpt(failure.Message, 4096)));

    private static CallMessage Interrupted(string why) => CallMessage.Of(new EdgeNodeException(
        QueuedCall.InterruptedCode, $"{why}, so it may or may not have run. It will not run again: check, and call again if need be."));

    private static CallMessage Barred() => CallMessage.Of(BusException.Refusal(
        ErrorCodes.Revoked, "The caller was revoked, or its admission was void, when the call's turn came, so it did not run. Call again if need be."));

    private static CallMessage Expired() => CallMessage.Of(BusException.Refusal(
        ErrorCodes.Expired, "The call's 'ttl' ran out before it could start, or power cuts left its age unknown, so it did not run."));

    private async Task DrainAsync(NodeId sender, CancellationToken stop)
    {
        // A reply is held here while the mailbox is too full to take it.
        CallMessage? reply = null;
        while (!stop.IsCancellationRequested)
        {
            try
            {
                if (_tasks.Next(sender) is not { } task)
                {
                    return;
                }

                await _tasks.AnswerAsync(task, reply ??= await DecideAsync(task, stop));
                reply = null;
            }
            catch (Exception e) when (!stop.IsCancellationRequested)
            {
                Log.Log(e is EdgeNodeException ? LogLevel.Debug : LogLevel.Error, e, "A queued call has to wait");
                await Task.Delay(LongPause, Time, stop);
            }
        }
    }

    private async Task<CallMessage> DecideAsync(StoredTask task, CancellationToken stop)
    {
        if (task.IsAnswered)
        {
            return CallMessage.Decode(task.Call);
        }

        if (task.Started)
        {
            return Interrupted("The node stopped during this call");
        }

        if (task.Epoch != _tasks.Epoch)
        {
            return Interrupted(Restored);
        }

        CallRequest request;
        CallAuthor? author;
        try
        {
            var message = CallMessage.Decode(task.Call);
            request = message.ToCall().Request;
            author = message.Author;
        }
        catch (Exception e) when (e is InvalidDataException or EdgeNodeException)
        {
            return CallMessage.Of(BusException.Refusal(ErrorCodes.BadRequest, e.Message));
        }

        var hasAwaitedNews = false;
        while (!_tasks.IsBarred(task.From) && await _courier.JudgeAsync(task.From, task.Id, task.Age, stop))
        {
            // After the age is known, since that may have waited for the node's first link. It is then judged afresh.
            if (!hasAwaitedNews)
            {
                await _courier.AwaitNewsAsync(task.From, stop);
                hasAwaitedNews = true;
            }
            else if (_courier.AwaitsWitnesses)
            {
                await Task.Delay(WitnessPause, Time, stop);
            }
            else if (task.Epoch != _tasks.Epoch)
            {
                return Interrupted(Restored);
            }
            else if (_standings.Callers.AwaitsSync || (_registry.Find(request) is null && Time.GetElapsedTime(_started) < WarmUp))
            {
                await Task.Delay(_standings.Callers.AwaitsSync ? 4 * ShortPause : ShortPause, Time, stop);
            }
            else if (await TryRunAsync(task, author, request, stop) is { } reply)
            {
                return reply;
            }
        }

        return _tasks.IsBarred(task.From) ? Barred() : Expired();
    }

    /// <summary>Null, after a pause, when the node was too busy to start it.</summary>
    private async Task<CallMessage?> TryRunAsync(StoredTask task, CallAuthor? author, CallRequest request, CancellationToken stop)
    {
        await _tasks.MarkAsync(task, started: true);

        // The dispatcher would let a token stand in for an admission that has become void.
        if (_tasks.IsBarred(task.From))
        {
            return Barred();
        }

        try
        {
            return CallMessage.Of(await _dispatcher.ServeAsync(CallAuthor.Resolve(author, _standings.Identify(task.From)), request, cancel: stop), MaxResultBytes);
        }
        catch (BusException e) when (e is { NotStarted: true, RetryAfter: { } wait })
        {
            await _tasks.MarkAsync(task, started: false);
            await Task.Delay(wait > ShortPause ? wait : ShortPause, Time, stop);
            return null;
        }
        catch (EdgeNodeException e)
        {
            return Failed(e);
        }
    }
}
