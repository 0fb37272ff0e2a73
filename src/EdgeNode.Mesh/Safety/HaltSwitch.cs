using System.Collections.Immutable;
using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Text;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mesh.Safety;

/// <summary>
/// Whether the node is halted: by the newest order of any anchor, where a tie halts, or by an outside source such as a bridge.
/// Both survive a restart, and are known from the moment this is made.
/// </summary>
public sealed class HaltSwitch
{
    public const string Condition = "halted";

    private readonly Lock _lock = new();

    /// <summary>Keeps two reviews from showing their results in the wrong order.</summary>
    private readonly Lock _showing = new();
    private readonly NodeId _self;
    private readonly Bulletins _bulletins;
    private readonly IMembership _membership;
    private readonly PeerTable _peers;
    private readonly Store _store;
    private readonly HealthBoard _health;
    private ImmutableSortedDictionary<string, string> _holds;

    public HaltSwitch(Identity identity, Bulletins bulletins, IMembership membership, PeerTable peers, Store store, HealthBoard health, ILogger<HaltSwitch> log)
    {
        (_self, _bulletins, _membership, _peers, _store, _health) = (identity.Id, bulletins, membership, peers, store, health);
        store.Migrate("halt", "CREATE TABLE halt_holds (source TEXT PRIMARY KEY, reason TEXT NOT NULL) WITHOUT ROWID");
        _holds = store.Read(db => db.Query("SELECT source, reason FROM halt_holds", row => KeyValuePair.Create(row.GetString(0), row.GetString(1))))
            .ToImmutableSortedDictionary(StringComparer.Ordinal);
        membership.Changed += Review;
        bulletins.Changed += bulletin =>
        {
            if (bulletin.Kind == BulletinKind.Halt)
            {
                Review();
                if (Newest() is { Halts: false } resume && resume.Anchor == bulletin.Subject)
                {
                    LiftedByResume.ForEach(source => ReleaseAsync(source).Detach(log, "Lifting a hold"));
                }
            }
        };
        Review();
    }

    /// <summary>Handlers must be quick and not throw.</summary>
    public event Action? Changed;

    public bool IsHalted => Reason is not null;

    /// <summary>Who halted the node and why; null while it runs.</summary>
    public string? Reason { get; private set; }

    /// <summary>Sources that may never send a release, whose holds an anchor's resume therefore lifts. Add to it before the node starts.</summary>
    public List<string> LiftedByResume { get; } = [];

    /// <summary>Halts or resumes the whole community, which only an anchor may. A node that is alone orders itself.</summary>
    /// <returns>The signed order, once it is on disk. Gossip spreads it, and it may be sent any other way too.</returns>
    public async Task<Bulletin> OrderAsync(bool halt, string reason)
    {
        if (!MayOrder(_self))
        {
            throw EdgeNodeException.Unauthorized("Only an anchor can halt or resume the community. `edgenode members` shows who is one.");
        }

        if (reason.Length > HaltOrder.MaxReason)
        {
            throw EdgeNodeException.BadRequest($"The reason may have {HaltOrder.MaxReason} characters.");
        }

        var order = _bulletins.Publish(BulletinKind.Halt, new HaltOrder(_self, (Newest()?.Number ?? 0) + 1, halt, reason).Encode());
        await _bulletins.FlushAsync();
        return order;
    }

    /// <summary>Halts this node alone, at once, until the same source releases it.</summary>
    public Task HoldAsync(string source, string reason)
    {
        reason = Printable.Excerpt(reason, HaltOrder.MaxReason);
        return ChangeAsync(holds => holds.SetItem(source, reason), db => db.Execute("INSERT OR REPLACE INTO halt_holds VALUES (?1, ?2)", source, reason));
    }

    public Task ReleaseAsync(string source) =>
        ChangeAsync(holds => holds.Remove(source), db => db.Execute("DELETE FROM halt_holds WHERE source = ?1", source));

    private Task ChangeAsync(Func<ImmutableSortedDictionary<string, string>, ImmutableSortedDictionary<string, string>> change, Action<Db> save)
    {
        var saved = ImmutableInterlocked.Update(ref _holds, change) ? _store.WriteAsync(save) : Task.CompletedTask;
        Review();
        return saved;
    }

    private bool MayOrder(NodeId node) => _membership.IsAnchor(node) || (node == _self && _membership.Community is null);

    private HaltOrder? OrderOf(NodeId node) => HaltOrder.TryRead(_bulletins.Find(node, BulletinKind.Halt));

    private HaltOrder? Newest() =>
        _membership.Members.Append(_self).Where(MayOrder).Select(OrderOf).OfType<HaltOrder>().MaxBy(order => (order.Number, order.Halts, order.Anchor));

    private void Review()
    {
        HaltOrder? newest;
        bool changed;
        lock (_lock)
        {
            newest = Newest();
            var reason = newest is { Halts: true } ? $"by {_peers.NameOf(newest.Anchor)}{(newest.Reason.Length > 0 ? $": {newest.Reason}" : null)}"
                : _holds.Select(hold => $"by {hold.Key}: {hold.Value}").FirstOrDefault();
            (changed, Reason) = (reason != Reason, reason);
        }

        if (changed)
        {
            lock (_showing)
            {
                Show(newest is { Halts: true });
            }

            Changed?.Invoke();
        }

        // An anchor withdraws a halt that another has lifted, or it would return should that other ever leave.
        if (newest is { Halts: false } && OrderOf(_self) is { Halts: true } && MayOrder(_self))
        {
            _bulletins.Publish(BulletinKind.Halt, newest.Encode());
        }
    }

    private void Show(bool byAnchor)
    {
        if (Reason is { } reason)
        {
            _health.Set(
                Condition, Severity.Warning, $"The node was halted {reason.TrimEnd('.')}. Tools and AI are off, and outputs are in their safe state.",
                byAnchor || _holds.Keys.All(LiftedByResume.Contains) ? "Run `edgenode resume` on an anchor." : "Only what halted it can resume it.");
        }
        else
        {
            _health.Clear(Condition);
        }
    }
}
