using EdgeNode.Community.Log;
using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;
using EdgeNode.Mesh;

namespace EdgeNode.Community.Members;

/// <summary>This node's place in its community. Every answer comes from memory.</summary>
public sealed class Membership : IMembership
{
    private const string OutCode = "not_a_member", CatchingUpCode = "membership_stale", SyncedEpoch = "log.synced_epoch";

    private readonly Store _store;
    private readonly ISecrets _secrets;
    private readonly HealthBoard _health;
    private readonly ILogger _log;
    private volatile State _state;
    private volatile bool _synced;
    private Home? _kept;
    private NodeId? _firstSync;

    public Membership(Identity identity, Store store, ISecrets secrets, HealthBoard health, ILogger<Membership> log)
    {
        (Self, _store, _secrets, _health, _log) = (identity.Id, store, secrets, health, log);
        EventTable.Migrate(store);
        _kept = Home.Decode(secrets.Read(Home.Name));
        store.MendOnce("log", db => LogSalvage.Mend(db, _kept));
        var home = Home.Decode(store.Read(db => db.GetValue(Home.Name)));
        if (_kept is not null && (home is null || home.Serial < _kept.Serial))
        {
            // The store was lost, or put back from before the node came to this community.
            home = _kept;
            store.Write(db =>
            {
                EventTable.Clear(db);
                db.Execute("DELETE FROM log_views");
                db.SetValue(Home.Name, home.Encode());
            });
        }

        _synced = store.Read(db => db.GetValue(SyncedEpoch)) is { } epoch && BitConverter.ToInt64(epoch) == store.Epoch;
        _state = new State(Self, home is null ? new Ledger(default) : Ledger.Load(home.Community, store.Read(db => EventTable.Membership(db))), home);
        Report();
    }

    public event Action? Changed;

    public NodeId Self { get; }

    public NodeId? Community => Home?.Community;

    public IReadOnlyCollection<NodeId> Members => _state.Relations.Keys;

    public Roster Roster => Ledger.Roster;

    /// <summary>This node's own entry; null while it is alone or not in good standing.</summary>
    public Member? Me => Find(Self);

    /// <summary>
    /// True from a restore or a lost store until the node has compared membership with others. Until then it may not know of
    /// a revocation, so it must not serve its tools or pins to others.
    /// </summary>
    public bool AwaitsSync => !_synced && Home is not null && (Me is null || Members.Count > 1);

    internal Ledger Ledger => _state.Ledger;

    internal Home? Home => _state.Home;

    /// <summary>The refusal for anything that needs a community while there is none.</summary>
    public static EdgeNodeException Alone() =>
        new(ErrorCodes.BadState, "This node is in no community yet. Pair it with `edgenode pair`, or accept an invite with `edgenode join`.");

    /// <summary>A member in good standing, with its level, its owner and whether it is an administrator.</summary>
    public Member? Find(NodeId node) => Roster.Find(node) is { IsActive: true } member ? member : null;

    public Relation RelationOf(NodeId node) => _state.Relations.GetValueOrDefault(node);

    public bool IsAnchor(NodeId node) => Find(node)?.Level == Level.Anchor;

    public bool IsTrusted(NodeId node) => Find(node)?.Level >= Level.Trusted;

    /// <summary>Whether the node administers <em>this</em> node's owner.</summary>
    public bool IsAdministrator(NodeId node) => RelationOf(node) == Relation.Own && Find(node)?.IsAdministrator == true;

    public bool IsRevoked(NodeId node) => Roster.IsRevoked(node);

    internal void Enter(Db db, Home home)
    {
        db.SetValue(Home.Name, home.Encode());
        db.SetValue(SyncedEpoch, BitConverter.GetBytes(_store.Epoch));
        db.AfterCommit(() => _synced = true);
    }

    /// <summary>One ordinary member's word is not enough, for it may be the very one whose revocation was lost.</summary>
    internal async Task MarkSyncedAsync(NodeId with)
    {
        if (!_synced && (IsAdministrator(with) || IsAnchor(with) || Members.All(member => member == Self || member == with) || (_firstSync ??= with) != with))
        {
            await _store.WriteAsync(db => db.SetValue(SyncedEpoch, BitConverter.GetBytes(_store.Epoch)));
            _synced = true;
            Report();
            Changed?.Invoke();
        }
    }

    internal void Publish(Ledger ledger, Home? home)
    {
        if (ledger != Ledger)
        {
            _state = new State(Self, ledger, home);
            Report();
            Changed?.Invoke();
        }
    }

    private void Report()
    {
        KeepHome();
        if (Home is null || Me is not null || (Roster.Find(Self) is null && AwaitsSync))
        {
            _health.Clear(OutCode);
        }
        else if (Roster.Find(Self)?.Standing == Standing.Moved)
        {
            _health.Set(OutCode, Severity.Warning, "This node's owner has moved to another community.", "It follows when it meets one of the owner's other devices.");
        }
        else
        {
            var what = IsRevoked(Self) ? "This node was revoked." : "This node is no longer a member of its community.";
            _health.Set(OutCode, Severity.Error, what, "Run `edgenode reset`, or hold the button for 10 s, and pair it again.");
        }

        if (!AwaitsSync)
        {
            _health.Clear(CatchingUpCode);
        }
        else
        {
            _health.Set(CatchingUpCode, Severity.Warning, "The store was restored or replaced, so the list of members may be old.", "Switch on an administrator, or two other members.");
        }
    }

    private void KeepHome()
    {
        try
        {
            if (Home is { } home && home != _kept)
            {
                _secrets.Write(Home.Name, home.Encode());
                _kept = home;
            }
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // The store has it, and the next change or start tries again.
            _log.LogWarning("Cannot keep the community beside the keys: {Reason}", e.Message);
        }
    }

    private sealed class State
    {
        public State(NodeId self, Ledger ledger, Home? home)
        {
            (Ledger, Home, Relations) = (ledger, home, new() { [self] = Relation.Own });
            var me = ledger.Roster.Find(self);

            // A device whose owner has moved keeps calling the owner's other devices, which will show it the way.
            var others = me?.Standing switch
            {
                Standing.Active => ledger.Roster.Active,
                Standing.Moved => ledger.Roster.All.Where(member => member.Standing == Standing.Moved && member.Owner == me.Owner),
                _ => [],
            };

            // Nothing in the log can hand the node to another owner than the one that it entered under.
            foreach (var member in others)
            {
                Relations[member.Id] = member.Id == self || (member.Owner == me!.Owner && me.Owner == home?.Owner) ? Relation.Own : Relation.Member;
            }
        }

        public Ledger Ledger { get; }

        public Home? Home { get; }

        public Dictionary<NodeId, Relation> Relations { get; }
    }
}
