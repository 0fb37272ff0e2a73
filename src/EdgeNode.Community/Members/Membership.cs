using EdgeNode.Community.Log;
using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;
using EdgeNode.Mesh;

namespace EdgeNode.Community.Members;

/// <summary>This node's place in its community. Every answer comes from memory.</summary>
public sealed partial class Membership : IMembership, IPart
{
    private const string CatchingUpCode = "membership_stale";

    private readonly HomeStore _homes;
    private readonly HealthBoard _health;
    private volatile MembershipState _state;
    private volatile bool _synced;
    private NodeId? _firstSync;

    private Membership(NodeId self, LoadedMembership loaded, HealthBoard health)
    {
        Self = self;
        _homes = loaded.Homes;
        _health = health;
        _state = loaded.State;
        _synced = loaded.IsSynced;
    }

    public event Action? Changed;

    /// <summary>Membership was compared with a member's, whether or not that brought news.</summary>
    internal event Action? Compared;

    public NodeId Self { get; }

    public NodeId? Community => Home?.Community;

    public IReadOnlyCollection<NodeId> Members => _state.Relations.Keys;

    public Roster Roster => Ledger.Roster;

    /// <summary>This node's own entry; null while it is alone or not in good standing.</summary>
    public Member? Me => Find(Self);

    /// <summary>
    /// This node as its owner's device. That outlasts what neighbours do, so it may be active while <see cref="Me"/> is
    /// null.
    /// </summary>
    public Member? Device => Roster.FindDevice(Self);

    /// <summary>This owner's devices, this one included, whether or not they are in the community.</summary>
    public IReadOnlyList<Member> Devices => Device is { IsActive: true } device ? Roster.DevicesOf(device.Owner) : [];

    /// <summary>The communities that this node has left, and whose root keys can still call it back.</summary>
    public IReadOnlyList<NodeId> FormerRoots =>
        [.. (Home?.Former ?? []).Select(former => former.Community).Where(community => community != Community)];

    /// <summary>
    /// True from a restore or a lost store until the node has compared membership with others. Until then it may not
    /// know of a revocation, so it must not serve its tools or pins to others.
    /// </summary>
    public bool AwaitsSync => !_synced && Home is not null && (Me is null || Members.Count > 1);

    public IReadOnlyDictionary<NodeId, string> Awaited => _state.Awaited;

    /// <summary>
    /// The invites of the <see cref="Awaited"/> devices. One that has missed several moves has one for each place where
    /// it may be.
    /// </summary>
    internal IReadOnlyList<Act> OpenMoves => _state.OpenMoves;

    /// <summary>
    /// This node told the community of a move, and is still here: it was stopped in between, or restored from before.
    /// </summary>
    internal bool MoveWasCutShort => Device is { Standing: Standing.Moved } device
        && Ledger.Acts.Any(act => act.Type == EventTypes.Moved && act.Author == Self && act.Lamport == device.Until);

    internal Ledger Ledger => _state.Ledger;

    internal Home? Home => _state.Home;

    /// <summary>The refusal for anything that needs a community while there is none.</summary>
    public static EdgeNodeException Alone() => new(
        ErrorCodes.BadState,
        "This node is in no community yet. Pair it with `edgenode pair`, or accept an invite with `edgenode join`.");

    public void Attach() => Report();

    /// <summary>A member in good standing, with its level, its owner and whether it is an administrator.</summary>
    public Member? Find(NodeId node) => Roster.Find(node) is { IsActive: true } member ? member : null;

    public Relation RelationOf(NodeId node) => _state.Relations.GetValueOrDefault(node);

    public bool IsAnchor(NodeId node) => Find(node)?.Level == Level.Anchor;

    public bool IsTrusted(NodeId node) => Find(node)?.Level >= Level.Trusted;

    /// <summary>Whether the node administers <em>this</em> node's owner.</summary>
    public bool IsAdministrator(NodeId node) =>
        RelationOf(node) == Relation.Own && Roster.FindDevice(node) is { IsActive: true, IsAdministrator: true };

    /// <summary>Neighbours cannot revoke a device for its owner's other devices.</summary>
    public bool IsRevoked(NodeId node)
    {
        if (node != Self && RelationOf(node) != Relation.Stranger)
        {
            return false;
        }

        return Roster.IsRevoked(node) || Roster.WithdrawalOf(node, Self) is not null;
    }

    public string? AppointmentOf(NodeId administrator) =>
        Roster.FindDevice(administrator)?.Appointment is { } key && key != 0 ? $"{key:x32}" : null;

    /// <summary>Migrates the log's tables, and reads the membership events.</summary>
    internal static Membership Open(
        Identity identity, Store store, ISecrets secrets, HealthBoard health, ILogger log) =>

        new(identity.Id, HomeStore.Open(identity.Id, store, secrets, log), health);

    internal static EdgeNodeException KeyWasRevoked() =>
        new(ErrorCodes.Revoked, "That key was revoked. The node can return under a new one, after `edgenode reset`.");

    internal NodeId RequireCommunity() => Community ?? throw Alone();

    /// <summary>
    /// Such a node calls nobody, and nothing brings it back, so what it signed would stay in its own log.
    /// </summary>
    internal void RequireNotRevokedByRoot()
    {
        if (Roster.Revocations.GetValueOrDefault(Self) is { ByRoot: true } && Device is not { IsActive: true })
        {
            throw new EdgeNodeException(
                ErrorCodes.Revoked,
                "The root key has revoked this node, so no member would hear of this. "
                + "Use the key on an administrator, or recover on a new node.");
        }
    }

    internal void Enter(Db db, Home home)
    {
        _homes.Enter(db, home);
        db.AfterCommit(() => _synced = true);
    }

    internal async Task MarkSyncedAsync(NodeId with)
    {
        if (!_synced && IsEnoughToTrust(with))
        {
            await _homes.MarkSyncedAsync();
            _synced = true;
            Report();
            Changed?.Invoke();
        }

        Compared?.Invoke();
    }

    internal void Publish(Ledger ledger, Home? home)
    {
        if (ledger == Ledger)
        {
            return;
        }

        _state = MembershipState.Of(Self, ledger, home);
        Report();
        Changed?.Invoke();
    }

    /// <summary>
    /// One ordinary member's word is not enough, for it may be the very one whose revocation was lost. A second one's
    /// is.
    /// </summary>
    private bool IsEnoughToTrust(NodeId with)
    {
        if (IsAdministrator(with) || IsAnchor(with) || Members.All(member => member == Self || member == with))
        {
            return true;
        }

        _firstSync ??= with;
        return _firstSync != with;
    }

    private void Report()
    {
        _homes.KeepBesideKeys(Home);
        if (!AwaitsSync)
        {
            _health.Clear(CatchingUpCode);
            return;
        }

        _health.Set(
            CatchingUpCode,
            Severity.Warning,
            "The store was restored or replaced, so the list of members may be old.",
            "Switch on an administrator, or two other members.");
    }
}
