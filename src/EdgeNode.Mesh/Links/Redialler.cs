using EdgeNode.Core.Health;

namespace EdgeNode.Mesh.Links;

/// <summary>Why a member has no link, and when the next try is.</summary>
public sealed record DialStatus(TimeSpan NextAttempt, string? LastFailure);

/// <summary>
/// Links eagerly and never gives up. A community that fits the budget is linked in full. In a larger one each node fills half its
/// budget with random members, its owner's devices first, which leaves room for callers and for links made on demand.
/// </summary>
public sealed partial class Redialler : LoopService, IPart
{
    private readonly DialSchedule _schedule;
    private readonly LinkManager _links;
    private readonly Connector _connector;
    private readonly Heartbeats _heartbeats;
    private TaskCompletionSource _turn = NewTurn();

    internal Redialler(
        DialSchedule schedule, LinkManager links, Connector connector, Heartbeats heartbeats, TimeProvider time,
        ILogger<Redialler> log)
        : base(time, log)
    {
        _schedule = schedule;
        _links = links;
        _connector = connector;
        _heartbeats = heartbeats;
    }

    public void Attach()
    {
        _schedule.Attach();
        _heartbeats.Add("links", AwaitTurnAsync);
    }

    /// <summary>Null for a member that is linked.</summary>
    public DialStatus? StatusOf(NodeId member) => _schedule.StatusOf(member);

    protected override async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            var due = _schedule.TakeDue(out var wait);
            foreach (var member in due)
            {
                BackgroundTasks.Add("Dialling", DialAsync(member));
            }

            Interlocked.Exchange(ref _turn, NewTurn()).SetResult();
            await _schedule.Changed.WaitAsync(wait, Time, stop);
        }
    }

    private static TaskCompletionSource NewTurn() => new(TaskCreationOptions.RunContinuationsAsynchronously);

    private Task AwaitTurnAsync(CancellationToken cancel)
    {
        var turn = _turn.Task;
        _schedule.Changed.Set();
        return turn.WaitAsync(cancel);
    }

    private async Task DialAsync(NodeId member)
    {
        string? failure = null;
        var present = _links.Find(member);
        try
        {
            await (present is null
                ? _connector.ReachAsync(member, Stopping)
                : _connector.ImproveAsync(present, Stopping));
        }
        catch (EdgeNodeException e)
        {
            failure = e.Message;
        }
        finally
        {
            _schedule.NoteDialEnded(member, wasLinked: present is not null, failure);
        }
    }
}
