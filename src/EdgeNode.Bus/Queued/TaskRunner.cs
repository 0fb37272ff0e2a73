using EdgeNode.Bus.Links;
using EdgeNode.Bus.Serving;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mail;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Bus.Queued;

/// <summary>
/// Runs the calls that came by mail, each at most once: it is marked on disk before it starts, and a marked call is
/// only ever reported. One sender's calls run one at a time and in order, so that "open" never overtakes "close".
/// </summary>
public sealed partial class TaskRunner : LoopService, IPart
{
    /// <summary>
    /// After a start, how long a call waits for its capability: a model server may come up later than the node.
    /// </summary>
    private static readonly TimeSpan WarmUp = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan WitnessPause = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan ShortPause = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan SyncPause = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongPause = TimeSpan.FromSeconds(10);

    private readonly TaskTable _tasks;
    private readonly Courier _courier;
    private readonly Dispatcher _dispatcher;
    private readonly CapabilityRegistry _registry;
    private readonly CallerResolver _callers;
    private readonly Signal _wake = new();
    private readonly long _started;

    /// <summary>The senders whose calls are being run. They go on when the loop fails and starts again.</summary>
    private readonly Dictionary<NodeId, Task> _busy = [];

    internal TaskRunner(
        TaskTable tasks,
        Courier courier,
        Dispatcher dispatcher,
        CapabilityRegistry registry,
        CallerResolver callers,
        TimeProvider time,
        ILogger<TaskRunner> log)
        : base(time, log)
    {
        _tasks = tasks;
        _courier = courier;
        _dispatcher = dispatcher;
        _registry = registry;
        _callers = callers;
        _started = time.GetTimestamp();
    }

    public void Attach() => _tasks.Arrived += _wake.Set;

    public void Detach() => _tasks.Arrived -= _wake.Set;

    protected override async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            foreach (var (sender, drain) in _busy)
            {
                if (drain.IsCompleted)
                {
                    _busy.Remove(sender);
                }
            }

            foreach (var sender in _tasks.Senders().Where(sender => !_busy.ContainsKey(sender)))
            {
                var drain = DrainAsync(sender, stop);
                _busy[sender] = drain;
                BackgroundTasks.Add("A sender's queued calls", WakeAfterAsync(drain));
            }

            await _wake.WaitAsync(stop);
        }
    }

    /// <summary>A call may have arrived just as its sender's drain found no more.</summary>
    private async Task WakeAfterAsync(Task drain)
    {
        try
        {
            await drain;
        }
        finally
        {
            _wake.Set();
        }
    }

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

                reply ??= await DecideAsync(task, stop);
                await _tasks.AnswerAsync(task, reply.Value);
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
        if (task.State == TaskState.Answered)
        {
            return CallMessage.Decode(task.Message);
        }

        if (task.State != TaskState.Waiting)
        {
            return TaskReplies.StoppedMeanwhile();
        }

        if (task.Epoch != _tasks.Epoch)
        {
            return TaskReplies.RestoredMeanwhile();
        }

        CallMessage call;
        CallRequest request;
        try
        {
            call = CallMessage.Decode(task.Message);
            request = call.ToCall().Request;
        }
        catch (Exception e) when (e is InvalidDataException or EdgeNodeException)
        {
            return TaskReplies.Malformed(e.Message);
        }

        return await RunWhenReadyAsync(task, call.Author, request, stop);
    }

    /// <summary>After every wait, the sender and the call's age are judged afresh.</summary>
    private async Task<CallMessage> RunWhenReadyAsync(
        StoredTask task, CallAuthor? author, CallRequest request, CancellationToken stop)
    {
        var hasAwaitedNews = false;
        while (!_tasks.IsBarred(task.From) && await _courier.JudgeAsync(task.From, task.Id, task.Age, stop))
        {
            // After the age is known, since that may have waited for the node's first link.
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
                return TaskReplies.RestoredMeanwhile();
            }
            else if (_callers.AwaitsSync)
            {
                await Task.Delay(SyncPause, Time, stop);
            }
            else if (_registry.Find(request) is null && Time.GetElapsedTime(_started) < WarmUp)
            {
                await Task.Delay(ShortPause, Time, stop);
            }
            else if (await TryRunAsync(task, author, request, stop) is { } reply)
            {
                return reply;
            }
        }

        return _tasks.IsBarred(task.From) ? TaskReplies.Barred() : TaskReplies.Expired();
    }

    /// <summary>Null, after a pause, when the node was too busy to start it.</summary>
    private async Task<CallMessage?> TryRunAsync(
        StoredTask task, CallAuthor? author, CallRequest request, CancellationToken stop)
    {
        await _tasks.MarkAsync(task, TaskState.Started);

        // The dispatcher would let a token stand in for an admission that has become void.
        if (_tasks.IsBarred(task.From))
        {
            return TaskReplies.Barred();
        }

        try
        {
            var principal = CallAuthor.Resolve(author, _callers.Identify(task.From));
            return TaskReplies.Done(await _dispatcher.ServeAsync(principal, request, cancel: stop));
        }
        catch (BusException e) when (e is { NotStarted: true, RetryAfter: { } wait })
        {
            await _tasks.MarkAsync(task, TaskState.Waiting);
            await Task.Delay(wait > ShortPause ? wait : ShortPause, Time, stop);
            return null;
        }
        catch (EdgeNodeException e)
        {
            return TaskReplies.Failed(e);
        }
    }
}
