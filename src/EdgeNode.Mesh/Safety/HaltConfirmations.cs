using EdgeNode.Core.Health;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mesh.Safety;

public enum HaltOutcome
{
    /// <summary>It has not said that it heard the order. It may be off, frozen or out of reach.</summary>
    Unconfirmed,

    Confirmed,

    /// <summary>It heard the resume, and another halt holds it.</summary>
    StillHalted,

    /// <summary>It heard the halt, and a resume has lifted that since.</summary>
    Resumed,

    /// <summary>It runs release 0.1.0, which obeys an anchor without a word.</summary>
    CannotConfirm,

    /// <summary>It runs release 0.1.0, which obeys only anchors, and the order is not an anchor's.</summary>
    DoesNotObey,
}

/// <summary>What became of this node's order on one other member.</summary>
/// <param name="Reason">Who halted that member and why, as it last said.</param>
public sealed record HaltAnswer(NodeId Node, string Name, bool IsOwn, HaltOutcome Outcome, string? Reason);

/// <summary>Reads the other members' reports: to tell who has obeyed an order, and to warn an administrator whose devices differ from it.</summary>
public sealed partial class HaltConfirmations : LoopService
{
    public const string DevicesHalted = "devices_halted";
    public const string Unconfirmed = "halt_unconfirmed";

    private const int MostNamed = 5;

    private readonly Lock _lock = new();
    private readonly Signal _changed = new();
    private readonly NodeId _self;
    private readonly HaltSwitch _halt;
    private readonly Bulletins _bulletins;
    private readonly IMembership _membership;
    private readonly PeerTable _peers;
    private readonly HealthBoard _health;

    internal HaltConfirmations(
        NodeId self, HaltSwitch halt, Bulletins bulletins, IMembership membership, PeerTable peers, HealthBoard health,
        TimeProvider time, ILogger<HaltConfirmations> log)
        : base(time, log)
    {
        _self = self;
        _halt = halt;
        _bulletins = bulletins;
        _membership = membership;
        _peers = peers;
        _health = health;
    }

    /// <summary>The members that the order is for: all for an anchor's, and otherwise the owner's devices.</summary>
    public List<NodeId> Recipients(Bulletin order) => Others(ownOnly: HaltOrder.TryRead(order)?.IsForCommunity != true);

    /// <summary>Waits until every recipient that can has confirmed this node's order, or the time is up.</summary>
    public async Task<List<HaltAnswer>> AwaitAsync(Bulletin order, TimeSpan patience, CancellationToken cancel)
    {
        var given = HaltOrder.TryRead(order) ?? throw new ArgumentException("The bulletin holds no order.", nameof(order));
        var started = Time.GetTimestamp();
        var news = new Signal();
        void Wake(Bulletin _) => news.Set();
        _bulletins.Changed += Wake;
        try
        {
            while (true)
            {
                List<HaltAnswer> answers = [];
                foreach (var member in Recipients(order))
                {
                    answers.Add(AnswerOf(member, given));
                }

                foreach (var (device, name) in _membership.Awaited)
                {
                    answers.Add(new HaltAnswer(device, name, IsOwn: true, HaltOutcome.Unconfirmed, Reason: null));
                }

                var left = patience - Time.GetElapsedTime(started);
                if (left <= TimeSpan.Zero || !answers.Exists(answer => answer.Outcome is HaltOutcome.Unconfirmed or HaltOutcome.StillHalted))
                {
                    Review();
                    return answers;
                }

                await news.WaitAsync(left, Time, cancel);
            }
        }
        finally
        {
            _bulletins.Changed -= Wake;
        }
    }

    protected override void Subscribe()
    {
        _halt.Changed += _changed.Set;
        _membership.Changed += _changed.Set;
        _bulletins.Changed += bulletin =>
        {
            if (bulletin.Kind is BulletinKind.HaltReport or BulletinKind.Record && _membership.RelationOf(bulletin.Subject) == Relation.Own)
            {
                _changed.Set();
            }
        };
        Review();
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            await _changed.WaitAsync(stop);
            Review();
        }
    }

    private static string Some(List<string> items)
    {
        items.Sort(StringComparer.Ordinal);
        var more = items.Count > MostNamed ? $"; and {items.Count - MostNamed} more" : null;
        return string.Join("; ", items.Take(MostNamed)) + more;
    }

    private List<NodeId> Others(bool ownOnly) =>
        [.. _membership.Members.Where(member => member != _self && (!ownOnly || _membership.RelationOf(member) == Relation.Own))];

    private HaltReport? ReportOf(NodeId node) => HaltReport.TryRead(_bulletins.Find(node, BulletinKind.HaltReport));

    private bool RunsOldRelease(NodeId node) => _peers.RecordOf(node) is { } record && !record.Features.HasFlag(NodeFeatures.OwnerHalts);

    private HaltAnswer AnswerOf(NodeId node, HaltOrder order)
    {
        var own = _membership.RelationOf(node) == Relation.Own;
        var report = ReportOf(node);
        return new HaltAnswer(node, _peers.NameOf(node), own, Outcome(), own ? report?.Reason : null);

        HaltOutcome Outcome()
        {
            if (report?.HasHeard(order) == true)
            {
                var stopped = own ? report.Reason is not null : report.SharingHalted;
                if (stopped == order.Halts)
                {
                    return HaltOutcome.Confirmed;
                }

                return stopped ? HaltOutcome.StillHalted : HaltOutcome.Resumed;
            }

            if (RunsOldRelease(node))
            {
                return order.IsForCommunity ? HaltOutcome.CannotConfirm : HaltOutcome.DoesNotObey;
            }

            return HaltOutcome.Unconfirmed;
        }
    }

    private void Review()
    {
        lock (_lock)
        {
            List<string> halted = [], running = [.. _membership.Awaited.Values];
            foreach (var device in _halt.MayOrder ? Others(ownOnly: true) : [])
            {
                if (ReportOf(device)?.Reason is { } reason)
                {
                    halted.Add($"{_peers.NameOf(device)}, {reason.TrimEnd('.')}");
                }
                else
                {
                    running.Add(RunsOldRelease(device) ? $"{_peers.NameOf(device)}, whose older release cannot" : _peers.NameOf(device));
                }
            }

            var haltedByOwner = _halt.Cause == HaltCause.Owner;
            Warn(
                DevicesHalted, haltedByOwner ? [] : halted, "Halted when last heard of",
                "Run `edgenode resume`. A device that is off resumes when it is back.");
            Warn(
                Unconfirmed, haltedByOwner ? running : [], "These devices may be running, as they were resumed by hand or have not confirmed the halt",
                "Run `edgenode halt` again to see why. Cut the power of one that must stop now.");
        }
    }

    private void Warn(string code, List<string> devices, string what, string nextStep)
    {
        if (devices.Count == 0)
        {
            _health.Clear(code);
        }
        else
        {
            _health.Set(code, Severity.Warning, $"{what}: {Some(devices)}.", nextStep);
        }
    }
}
