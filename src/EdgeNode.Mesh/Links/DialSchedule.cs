using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Links;

/// <summary>Which members the <see cref="Redialler"/> dials, and when. Thread-safe.</summary>
internal sealed class DialSchedule(
    LocalNode local, LinkManager links, PeerTable peers, IMembership membership, Current<MeshSettings> settings,
    Random random, TimeProvider time)
{
    private const int MostAtOnce = 8;
    private static readonly TimeSpan Stable = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan FirstBetterPath = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan BetterPathEvery = TimeSpan.FromSeconds(30);

    private readonly Dictionary<NodeId, Target> _targets = [];
    private readonly long _started = time.GetTimestamp();

    /// <summary>Set whenever <see cref="TakeDue"/> may have something new to say.</summary>
    public Signal Changed { get; } = new();

    private TimeSpan Now => time.GetElapsedTime(_started);

    public void Attach()
    {
        membership.Changed += Changed.Set;
        peers.Moved += Hurry;
        local.Changed += () => membership.Members.ToList().ForEach(Hurry);
        links.LinkUp += NoteLinkUp;
        links.LinkDown += NoteLinkDown;
        settings.OnChange((before, now) => before.MaxLinks != now.MaxLinks, Changed.Set);
    }

    public DialStatus? StatusOf(NodeId member)
    {
        lock (_targets)
        {
            if (links.Find(member) is not null || !_targets.TryGetValue(member, out var target))
            {
                return null;
            }

            var left = target.Due - Now;
            return new DialStatus(left > TimeSpan.Zero ? left : TimeSpan.Zero, target.Failure);
        }
    }

    /// <summary>The members to dial now. Each counts as being dialled until <see cref="NoteDialEnded"/>.</summary>
    /// <param name="wait">How long it is until the next is due.</param>
    public List<NodeId> TakeDue(out TimeSpan wait)
    {
        var members = membership.Members.Where(id => id != local.Id).ToHashSet();
        var budget = settings.Value.MaxLinks;
        lock (_targets)
        {
            _targets.Keys.Where(id => !members.Contains(id)).ToList().ForEach(id => _targets.Remove(id));
            var busy = _targets.Values.Count(target => target.Busy);
            var room = members.Count <= budget ? int.MaxValue : ((budget + 1) / 2) - links.Count - busy;

            // With no room, only the links that there are can be improved.
            var waiting = InOrderOfPreference(
                room > 0 ? members : links.Links.Select(link => link.Peer).Where(members.Contains));
            var now = Now;
            List<NodeId> due = [];
            foreach (var (id, target, link) in waiting.Where(member => member.Target.Due <= now))
            {
                var needsRoom = link is null;
                if (busy + due.Count >= MostAtOnce || (needsRoom && room <= 0))
                {
                    continue;
                }

                room -= needsRoom ? 1 : 0;
                target.Busy = true;
                due.Add(id);
            }

            // Whoever was passed over gets a turn when a try or a link ends, and each of those wakes the loop.
            var later = waiting.Select(member => member.Target.Due - now).Where(left => left > TimeSpan.Zero).ToList();
            wait = later.Count > 0 ? later.Min() : Timeout.InfiniteTimeSpan;
            return due;
        }
    }

    /// <param name="wasLinked">Whether the dial only looked for a better path.</param>
    public void NoteDialEnded(NodeId member, bool wasLinked, string? failure) => Update(member, target =>
    {
        target.Busy = false;
        if (failure is not null || wasLinked)
        {
            var wait = wasLinked && links.Find(member) is { } link ? UntilBetterPath(link) : target.Backoff.Next();
            target.Failure = failure;
            target.Due = target.Hurried ? Now : Now + wait;
        }

        target.Hurried = false;
    });

    private TimeSpan UntilBetterPath(Link link) =>
        BetterPathEvery * (link.Path == LinkPath.Relay ? 1 : 10) * (1 + random.NextDouble());

    private List<Member> InOrderOfPreference(IEnumerable<NodeId> members) =>
    [
        .. members.Order()
            .Select(id => new Member(id, TargetOf(id), links.Find(id)))
            .Where(member => !member.Target.Busy && member.Link?.Path != LinkPath.Lan)
            .OrderBy(member => (membership.RelationOf(member.Id) != Relation.Own, member.Target.Luck)),
    ];

    private void NoteLinkUp(Link link)
    {
        Update(link.Peer, target =>
        {
            if (!link.Closed.IsCancellationRequested)
            {
                // A relay may have won only because the peer's addresses were not known yet.
                target.Due = Now + (link.Path == LinkPath.Relay ? FirstBetterPath : BetterPathEvery);
                target.Failure = null;
            }
        });
        if (link.Path == LinkPath.Public)
        {
            membership.Members.Where(member => links.Find(member) is null).ToList().ForEach(Hurry);
        }
    }

    private void NoteLinkDown(Link link)
    {
        Update(link.Peer, target =>
        {
            if (time.GetElapsedTime(link.Opened) > Stable)
            {
                target.Backoff.Reset();
            }

            target.Failure = link.CloseReason;
            target.Due = Now + target.Backoff.Next();
        });

        // Also for a peer that is no member any more, whose link leaves room.
        Changed.Set();
    }

    /// <summary>Anyone can replay a beacon, so news brings a member's try forward only a few times a minute.</summary>
    private void Hurry(NodeId member) => Update(member, target =>
    {
        var wouldGain = target.Busy ? !target.Hurried : target.Due > Now;
        if (links.Find(member)?.Path != LinkPath.Lan && wouldGain && target.Hurries.TryTake())
        {
            target.Due = Now;
            target.Hurried = target.Busy;
        }
    });

    private void Update(NodeId member, Action<Target> change)
    {
        if (member == local.Id || (membership.RelationOf(member) == Relation.Stranger && StatusOf(member) is null))
        {
            return;
        }

        lock (_targets)
        {
            change(TargetOf(member));
        }

        Changed.Set();
    }

    private Target TargetOf(NodeId member)
    {
        if (!_targets.TryGetValue(member, out var target))
        {
            target = new Target(random, time);
            _targets[member] = target;
        }

        return target;
    }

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

    private sealed record Member(NodeId Id, Target Target, Link? Link);
}
