using EdgeNode.Core.Health;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Links;

/// <summary>Why a member has no link, and when the next try is.</summary>
public sealed record DialStatus(TimeSpan NextAttempt, string? LastFailure);

/// <summary>
/// Links eagerly and never gives up. A community that fits the budget is linked in full. In a larger one each node fills half its
/// budget with random members, its owner's devices first, which leaves room for callers and for links made on demand.
/// </summary>
public sealed class Redialler : LoopService
{
    private const int MostAtOnce = 8;
    private static readonly TimeSpan Stable = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan FirstBetterPath = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan BetterPathEvery = TimeSpan.FromSeconds(30);

    private readonly Dictionary<NodeId, Target> _targets = [];
    private readonly Signal _wake = new();
    private readonly LinkManager _links;
    private readonly Connector _connector;
    private readonly IMembership _membership;
    private readonly NodeId _self;
    private readonly int _budget;
    private readonly Random _random;
    private readonly long _started;
    private TaskCompletionSource _turn = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Redialler(
        LocalNode local, LinkManager links, Connector connector, PeerTable peers, IMembership membership, MeshSettings settings,
        Heartbeats heartbeats, Random random, TimeProvider time, ILogger<Redialler> log)
        : base(time, log)
    {
        (_links, _connector, _membership, _self, _budget, _random) = (links, connector, membership, local.Id, settings.MaxLinks, random);
        _started = time.GetTimestamp();
        membership.Changed += _wake.Set;
        peers.Moved += Hurry;
        local.Changed += () => membership.Members.ToList().ForEach(Hurry);
        links.LinkUp += link =>
        {
            Update(link.Peer, target =>
            {
                if (!link.Closed.IsCancellationRequested)
                {
                    // A relay may have won only because the peer's addresses were not known yet.
                    (target.Failure, target.Due) = (null, Now + (link.Path == LinkPath.Relay ? FirstBetterPath : BetterPathEvery));
                }
            });
            if (link.Path == LinkPath.Public)
            {
                membership.Members.Where(member => links.Find(member) is null).ToList().ForEach(Hurry);
            }
        };
        links.LinkDown += link => Update(link.Peer, target =>
        {
            if (time.GetElapsedTime(link.Opened) > Stable)
            {
                target.Backoff.Reset();
            }

            (target.Failure, target.Due) = (link.CloseReason, Now + target.Backoff.Next());
        });

        // Also for a peer that is no member any more, whose link leaves room.
        links.LinkDown += _ => _wake.Set();
        heartbeats.Add("links", cancel =>
        {
            var turn = _turn.Task;
            _wake.Set();
            return turn.WaitAsync(cancel);
        });
    }

    private TimeSpan Now => Time.GetElapsedTime(_started);

    /// <summary>Null for a member that is linked.</summary>
    public DialStatus? StatusOf(NodeId member)
    {
        lock (_targets)
        {
            return _links.Find(member) is null && _targets.TryGetValue(member, out var target)
                ? new DialStatus(target.Due > Now ? target.Due - Now : TimeSpan.Zero, target.Failure)
                : null;
        }
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            var (due, wait) = Plan();
            foreach (var member in due)
            {
                DialAsync(member).Detach(Log, "Dialling");
            }

            Interlocked.Exchange(ref _turn, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();
            await _wake.WaitAsync(wait, Time, stop);
        }
    }

    private (List<NodeId> Due, TimeSpan Wait) Plan()
    {
        var members = _membership.Members.Where(id => id != _self).ToHashSet();
        lock (_targets)
        {
            _targets.Keys.Where(id => !members.Contains(id)).ToList().ForEach(id => _targets.Remove(id));
            var busy = _targets.Values.Count(target => target.Busy);
            var fits = members.Count <= _budget;
            var room = ((_budget + 1) / 2) - _links.Count - busy;

            // With no room, only the links that there are can be improved.
            var waiting = (fits || room > 0 ? members : _links.Links.Select(link => link.Peer).Where(members.Contains))
                .Order().Select(id => new Candidate(id, TargetOf(id), _links.Find(id)))
                .Where(m => !m.Target.Busy && m.Link?.Path != LinkPath.Lan).OrderBy(m => (_membership.RelationOf(m.Id) != Relation.Own, m.Target.Luck)).ToList();
            var (due, now) = (new List<NodeId>(), Now);
            foreach (var (id, target, link) in waiting.Where(m => m.Target.Due <= now))
            {
                if (busy + due.Count < MostAtOnce && (link is not null || fits || room-- > 0))
                {
                    target.Busy = true;
                    due.Add(id);
                }
            }

            // Whoever was passed over gets a turn when a try or a link ends, and each of those wakes the loop.
            var later = waiting.Select(m => m.Target.Due - now).Where(wait => wait > TimeSpan.Zero).ToList();
            return (due, later.Count > 0 ? later.Min() : Timeout.InfiniteTimeSpan);
        }
    }

    private async Task DialAsync(NodeId member)
    {
        string? failure = null;
        var present = _links.Find(member);
        try
        {
            await (present is not null ? _connector.ImproveAsync(present, Stopping) : _connector.ReachAsync(member, Stopping));
        }
        catch (EdgeNodeException e)
        {
            failure = e.Message;
        }
        finally
        {
            Update(member, target =>
            {
                target.Busy = false;
                if (failure is not null || present is not null)
                {
                    var wait = present is not null && _links.Find(member) is { } link
                        ? BetterPathEvery * (link.Path == LinkPath.Relay ? 1 : 10) * (1 + _random.NextDouble())
                        : target.Backoff.Next();
                    (target.Failure, target.Due) = (failure, target.Hurried ? Now : Now + wait);
                }

                target.Hurried = false;
            });
        }
    }

    /// <summary>Anyone can replay a beacon, so news of a member brings its next try forward only a few times a minute.</summary>
    private void Hurry(NodeId member) => Update(member, target =>
    {
        if (_links.Find(member)?.Path != LinkPath.Lan && (target.Busy ? !target.Hurried : target.Due > Now) && target.Hurries.TryTake())
        {
            (target.Due, target.Hurried) = (Now, target.Busy);
        }
    });

    private void Update(NodeId member, Action<Target> change)
    {
        if (member != _self && (_membership.RelationOf(member) != Relation.Stranger || StatusOf(member) is not null))
        {
            lock (_targets)
            {
                change(TargetOf(member));
            }

            _wake.Set();
        }
    }

    private Target TargetOf(NodeId member) =>
        _targets.TryGetValue(member, out var target) ? target : _targets[member] = new Target(_random, Time);

    private sealed class Target(Random random, TimeProvider time)
    {
        public Backoff Backoff { get; } = new(TimeSpan.FromMilliseconds(500), TimeSpan.FromSeconds(60), random);

        public TokenBucket Hurries { get; } = new(0.1, 6, time);

        /// <summary>Its place in this node's own order of preference.</summary>
        public int Luck { get; } = random.Next();

        public TimeSpan Due { get; set; }

        public bool Busy { get; set; }

        /// <summary>News came during an attempt that did not know of it.</summary>
        public bool Hurried { get; set; }

        public string? Failure { get; set; }
    }

    private sealed record Candidate(NodeId Id, Target Target, Link? Link);
}
