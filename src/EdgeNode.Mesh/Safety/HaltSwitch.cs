using System.Collections.Immutable;
using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Text;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Mesh.Safety;

/// <summary>
/// Whether the node is halted: by its owner's administrators or anchors, or by an outside source such as a bridge. Another owner's
/// anchor halts only what the node shares. All of it survives a restart, and is known from the moment this is made.
/// </summary>
public sealed partial class HaltSwitch : IPart, IHostedService
{
    public const string Condition = "halted";
    public const string SharingCondition = "sharing_halted";

    private readonly Lock _lock = new();

    /// <summary>Keeps two reviews from showing their results in the wrong order.</summary>
    private readonly Lock _showing = new();
    private readonly NodeId _self;
    private readonly Bulletins _bulletins;
    private readonly IMembership _membership;
    private readonly PeerTable _peers;
    private readonly Store _store;
    private readonly HealthBoard _health;
    private readonly Current<MeshSettings> _settings;
    private readonly TaskGroup _saving;
    private readonly ObeyedHalts _obeyed;
    private ImmutableSortedDictionary<string, string> _holds;
    private volatile HaltState _state = new();
    private List<OrderMark> _heard = [];

    /// <summary>The last order that this node gave since it started, unless it withdrew it.</summary>
    private volatile HaltOrder? _given;

    /// <summary>Reviews whose handlers have yet to act. The node confirms nothing meanwhile.</summary>
    private int _acting;

    private HaltSwitch(
        NodeId self, Bulletins bulletins, IMembership membership, PeerTable peers, Store store, HealthBoard health,
        ILogger log, Current<MeshSettings> settings, Stored stored)
    {
        _self = self;
        _bulletins = bulletins;
        _membership = membership;
        _peers = peers;
        _store = store;
        _health = health;
        _saving = new TaskGroup(log);
        _settings = settings;
        _holds = stored.Holds;
        _obeyed = stored.Obeyed;
    }

    /// <summary>Handlers must be quick and not throw.</summary>
    public event Action? Changed;

    public bool IsHalted => Reason is not null;

    /// <summary>Who halted the node and why; null while it runs.</summary>
    public string? Reason => _state.Reason;

    public HaltCause Cause => _state.Cause;

    /// <summary>Which other owner's anchor halted the community and why; null if none has.</summary>
    public string? SharingReason => _state.SharingReason;

    /// <summary>Whether this node may halt and resume its owner's devices.</summary>
    public bool MayOrder => _state.MayOrder;

    /// <summary>
    /// Sources that may never send a release, whose holds the owner's resume therefore lifts. While the node runs,
    /// change it only through <see cref="SetLiftedByResume"/>.
    /// </summary>
    public List<string> LiftedByResume { get; } = [];

    public void Attach()
    {
        _membership.Changed += Review;
        _bulletins.Changed += Hear;
        _settings.OnChange((before, now) => before.ObeyCommunityHalt != now.ObeyCommunityHalt, Review);
        Review();
    }

    Task IHostedService.StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    Task IHostedService.StopAsync(CancellationToken cancellationToken) => _saving.StopAsync(cancellationToken);

    /// <summary>Says whether the owner's resume lifts the holds of a source. Thread-safe.</summary>
    public void SetLiftedByResume(string source, bool lifted)
    {
        lock (_lock)
        {
            LiftedByResume.Remove(source);
            if (lifted)
            {
                LiftedByResume.Add(source);
            }
        }

        Review();
    }

    /// <summary>Gives an <see cref="Order"/>.</summary>
    /// <returns>The signed order, once it is on disk.</returns>
    public async Task<Bulletin> OrderAsync(bool halt, string reason)
    {
        var order = Order(halt, reason);
        await SaveAsync();
        return order;
    }

    /// <summary>Halts or resumes the owner's devices and, if this node is an anchor, what all other members share.</summary>
    /// <returns>The signed order, which holds at once. Gossip spreads it, and it may be sent any other way too.</returns>
    public Bulletin Order(bool halt, string reason)
    {
        var orders = new StandingOrders(_self, _membership, _bulletins);
        if (!orders.MayOrder(_self))
        {
            var here = IsHalted ? " `edgenode resume --here` resumes this node alone." : null;
            throw EdgeNodeException.Unauthorized(
                $"Only an anchor or an administrator can halt or resume its owner's devices. `edgenode members` shows who is one.{here}");
        }

        if (reason.Length > HaltOrder.MaxReason)
        {
            throw EdgeNodeException.BadRequest(
                $"The reason may have {HaltOrder.MaxReason} characters.{TextLength.Explain(reason)}");
        }

        var order = orders.Next(halt, reason, Seen(orders));
        _given = order;
        return _bulletins.Publish(BulletinKind.Halt, order.Encode());
    }

    /// <summary>Lifts, on this node alone, all that its owner's resume would. The next halt stops it again.</summary>
    public void ResumeHere()
    {
        lock (_lock)
        {
            _obeyed.Lift(_ => true);
        }

        LiftHolds();
        Review();
    }

    /// <summary>Completes when the orders so far, and what this node made of them, are on disk.</summary>
    public Task SaveAsync()
    {
        lock (_lock)
        {
            return Task.WhenAll(_obeyed.SaveAsync(), _bulletins.FlushAsync());
        }
    }

    /// <summary>Halts this node alone, at once, until the same source releases it.</summary>
    public Task HoldAsync(string source, string reason)
    {
        reason = Printable.Excerpt(reason, HaltOrder.MaxReason);
        return ChangeAsync(
            holds => holds.SetItem(source, reason),
            db => db.Execute("INSERT OR REPLACE INTO halt_holds (source, reason) VALUES (?1, ?2)", source, reason));
    }

    public Task ReleaseAsync(string source) =>
        ChangeAsync(holds => holds.Remove(source), db => db.Execute("DELETE FROM halt_holds WHERE source = ?1", source));

    internal static HaltSwitch Open(
        NodeId self, Bulletins bulletins, IMembership membership, PeerTable peers, Store store, HealthBoard health,
        ILogger<HaltSwitch> log, Current<MeshSettings> settings)
    {
        var halt = new HaltSwitch(self, bulletins, membership, peers, store, health, log, settings, Load(store));

        // A part that is made or attached before this one must not take a halted node for a running one.
        halt.FollowOrders();
        return halt;
    }

    private static Stored Load(Store store)
    {
        store.Migrate("halt", "CREATE TABLE halt_holds (source TEXT PRIMARY KEY, reason TEXT NOT NULL) WITHOUT ROWID");
        var holds = store.Read(db => db.Query(
            "SELECT source, reason FROM halt_holds", row => KeyValuePair.Create(row.GetString(0), row.GetString(1))));
        return new Stored(holds.ToImmutableSortedDictionary(StringComparer.Ordinal), ObeyedHalts.Open(store));
    }

    private Task ChangeAsync(Func<ImmutableSortedDictionary<string, string>, ImmutableSortedDictionary<string, string>> change, Action<Db> save)
    {
        var saved = ImmutableInterlocked.Update(ref _holds, change) ? _store.WriteAsync(save) : Task.CompletedTask;
        Review();
        return saved;
    }

    private void LiftHolds()
    {
        string[] sources;
        lock (_lock)
        {
            sources = [.. LiftedByResume];
        }

        foreach (var source in sources)
        {
            _saving.Add("Lifting a hold", ReleaseAsync(source));
        }
    }

    /// <summary>Every order that this node knows of, and those of former members that still hold one of the owner's devices.</summary>
    private List<OrderMark> Seen(StandingOrders orders)
    {
        var seen = orders.Marks();
        foreach (var device in _membership.Members)
        {
            var report = orders.IsOwn(device) ? HaltReport.TryRead(_bulletins.Find(device, BulletinKind.HaltReport)) : null;
            foreach (var mark in report?.Heard ?? [])
            {
                // A device's word about a present member could name orders that are yet to be given.
                if (_membership.RelationOf(mark.Author) == Relation.Stranger)
                {
                    OrderMark.Merge(seen, mark with { MayOrder = false });
                }
            }
        }

        return seen;
    }

    private void Hear(Bulletin bulletin)
    {
        if (bulletin.Kind == BulletinKind.Halt)
        {
            HearOrderOf(bulletin.Subject);
        }
        else if (bulletin.Kind == BulletinKind.HaltReport && bulletin.Subject == _self)
        {
            // Peers hand a restored node its report from before, which may no longer be true.
            Show();
        }
        else if (bulletin.Kind == BulletinKind.Record && (Reason ?? SharingReason) is not null)
        {
            // The name of a halt's author may come after its order.
            Review();
        }
    }

    private void HearOrderOf(NodeId author)
    {
        var orders = new StandingOrders(_self, _membership, _bulletins);
        var order = orders.Valid.Find(valid => valid.Author == author);
        if (order is { Halts: false } && author == _self && _given is { Halts: true } halt)
        {
            // This node was restored, and its peers hold a resume from before with a higher version than the halt that it has just given.
            _bulletins.PublishInPlaceOf(order.Rank, BulletinKind.Halt, orders.Next(halt: true, halt.Reason, Seen(orders)).Encode());
            return;
        }

        if (order is { Halts: false, IsWithdrawal: false } && orders.IsOwn(author) && orders.IsBelieved(order))
        {
            LiftHolds();
        }

        Review();
    }

    private void Review()
    {
        StandingOrders orders;
        bool changed;
        lock (_lock)
        {
            var before = _state;
            orders = FollowOrders();
            changed = _state != before;
            _acting++;
        }

        try
        {
            if (changed)
            {
                Changed?.Invoke();
            }
        }
        finally
        {
            lock (_lock)
            {
                _acting--;
            }
        }

        Show();

        // A node withdraws a halt that its owner has lifted: for the other members, for release 0.1.0, and for devices that are yet to come.
        if (orders.Mine is { Halts: true } mine && orders.Lifts(mine, byNeighbour: false))
        {
            _given = null;
            _bulletins.PublishInPlaceOf(mine.Rank, BulletinKind.Halt, orders.Withdrawal(mine).Encode());
        }
    }

    /// <summary>Works out the state anew, and tells nobody. The caller holds the lock, or the only reference.</summary>
    private StandingOrders FollowOrders()
    {
        var orders = new StandingOrders(_self, _membership, _bulletins);
        _obeyed.Follow(orders, _settings.Value.ObeyCommunityHalt);
        _saving.Add("Saving a halt", _obeyed.SaveAsync());
        var holding = _obeyed.Holding;
        _state = Describe(orders, holding);
        _heard = Heard(orders, holding);
        return orders;
    }

    private static List<OrderMark> Heard(StandingOrders orders, List<ObeyedHalt> holding)
    {
        List<OrderMark> heard = [];
        foreach (var order in holding.Select(halt => halt.Order).Concat(orders.Valid))
        {
            OrderMark.Merge(heard, new OrderMark(order.Author, order.Rank, orders.MayOrder(order.Author)));
        }

        return heard;
    }

    private HaltState Describe(StandingOrders orders, List<ObeyedHalt> holding)
    {
        var neighbours = orders.CommunityHalts().Find(order => !orders.IsOwn(order.Author));
        var holds = _holds;
        var state = new HaltState
        {
            SharingReason = neighbours is null ? null : ReasonOf(neighbours),
            IsHeldFast = !holds.Keys.All(LiftedByResume.Contains),
            MayOrder = orders.MayOrder(_self),
        };
        if ((holding.FindLast(halt => !halt.ByNeighbour) ?? holding.LastOrDefault()) is { } newest)
        {
            return state with
            {
                Cause = newest.ByNeighbour ? HaltCause.Community : HaltCause.Owner,
                Reason = ReasonOf(newest.Order),
                FormerAuthor = orders.MayOrder(newest.Order.Author) ? null : _peers.NameOf(newest.Order.Author),
            };
        }

        var outside = holds.Select(hold => $"by {hold.Key}: {hold.Value}").FirstOrDefault();
        return outside is null ? state : state with { Cause = HaltCause.Outside, Reason = outside };
    }

    private string ReasonOf(HaltOrder halt) => $"by {_peers.NameOf(halt.Author)}{(halt.Reason.Length > 0 ? $": {halt.Reason}" : null)}";

    private void Show()
    {
        lock (_showing)
        {
            HaltState state;
            HaltReport? report;
            lock (_lock)
            {
                state = _state;
                report = _acting > 0 ? null : new HaltReport(state.Reason, state.SharingReason is not null, _heard);
            }

            state.Show(_health);

            // Where nothing was ever halted, there is nothing to gossip.
            var isBlank = report is { Reason: null, Heard.Count: 0 } && _bulletins.Find(_self, BulletinKind.HaltReport) is null;
            if (report is not null && !isBlank)
            {
                _bulletins.Publish(BulletinKind.HaltReport, report.Encode());
            }
        }
    }

    private sealed record Stored(ImmutableSortedDictionary<string, string> Holds, ObeyedHalts Obeyed);
}
