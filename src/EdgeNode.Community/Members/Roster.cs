using EdgeNode.Community.Log;
using EdgeNode.Community.Rules;

namespace EdgeNode.Community.Members;

/// <summary>
/// Who belongs, whose device each node is, and which events count. It follows from the set of membership events alone,
/// and never changes. A member is a node that the community has admitted and that its owner has not let go.
/// </summary>
public sealed class Roster
{
    private readonly Dictionary<NodeId, Member> _members = [];
    private readonly Dictionary<NodeId, Act> _revocations;
    private readonly Dictionary<UInt128, Act> _void;

    internal Roster(Replay community, Replay owners)
    {
        CommunityBook = community;
        OwnersBook = owners;
        foreach (var (id, member) in community.Members)
        {
            if (owners.Members.TryGetValue(id, out var device))
            {
                _members[id] = Combine(member, device);
            }
        }

        _revocations = new(community.Revoked);
        foreach (var (id, revocation) in owners.Revoked)
        {
            _revocations[id] = revocation;
        }

        _void = community.ActIndex.Acts.Where(act => !Judge(act)).ToDictionary(act => act.Key);
        Horizon = community.Horizons.Aggregate(-1L, (highest, horizon) => Math.Max(highest, horizon.Through));
        Active = [.. All.Where(member => member.IsActive)];
    }

    /// <summary>The community's name; empty until its first event is here.</summary>
    public string Name => Creation?.Name ?? "";

    public Policy Policy => CommunityBook.Policy;

    /// <summary>Content events up to this Lamport value have been dropped; -1 if none have.</summary>
    public long Horizon { get; }

    /// <summary>The members in good standing, oldest first.</summary>
    public IReadOnlyList<Member> Active { get; }

    /// <summary>Also those that have left or were revoked.</summary>
    public IEnumerable<Member> All => OldestFirst(_members.Values);

    internal Replay CommunityBook { get; }

    internal Replay OwnersBook { get; }

    internal Ownership Ownership => CommunityBook.ActIndex.Ownership;

    internal Act? Creation => CommunityBook.Creation;

    internal IEnumerable<Act> Invites => CommunityBook.Invites.Values.SelectMany(same => same).Where(Counts);

    internal IReadOnlyList<Horizon> Horizons => CommunityBook.Horizons;

    internal IReadOnlyDictionary<NodeId, Act> Revocations => _revocations;

    /// <summary>Also finds a former member.</summary>
    public Member? Find(NodeId node) => _members.GetValueOrDefault(node);

    /// <summary>
    /// The node as its owner's device, also a former one. One that neighbours have put out of the community is still
    /// active here. Its level means nothing.
    /// </summary>
    public Member? FindDevice(NodeId node) => OwnersBook.Members.GetValueOrDefault(node);

    /// <summary>An owner's devices, oldest first, whether or not they are in the community.</summary>
    public IReadOnlyList<Member> DevicesOf(NodeId owner) =>
        [.. OldestFirst(OwnersBook.Members.Values.Where(device => device.IsActive && device.Owner == owner))];

    /// <summary>What a node has changed about other members and still counts, oldest first.</summary>
    public IEnumerable<Deed> DeedsOf(NodeId node) =>
        CommunityBook.ActIndex.Acts.Where(act => act.Author == node && Counts(act)).Select(Deed.Of).OfType<Deed>();

    public bool IsRevoked(NodeId node) => _revocations.ContainsKey(node);

    /// <summary>
    /// False for an event in the log that the views ignore, such as one that its author's revoker had not seen.
    /// </summary>
    public bool Counts(LogEvent entry)
    {
        if (EventTypes.IsMembership(entry.Type))
        {
            return !_void.ContainsKey(entry.Key);
        }

        return Stands(entry.Author, entry) && (entry.Principal == entry.Author || Stands(entry.Principal, entry));
    }

    /// <summary>
    /// The level that the event's <see cref="LogEvent.Principal"/> had for it, for rules such as moderation.
    /// </summary>
    public Level LevelFor(LogEvent entry)
    {
        if (Find(entry.Principal) is not { } member)
        {
            return Level.Member;
        }

        var levelThen = member.Levels.LastOrDefault(held => held.From < entry.Lamport).Level;
        var afterCuts = CommunityBook.Weaken(member with { Level = levelThen }, entry.Key, entry.Lamport);
        return afterCuts?.Level ?? Level.Member;
    }

    internal bool Counts(Act act) => !_void.ContainsKey(act.Key);

    internal Act? FindInvite(NodeId invitee, string id, Func<Act, bool> acceptable)
    {
        var sameId = CommunityBook.Invites.GetValueOrDefault((invitee, id));
        return sameId?.FirstOrDefault(invite => Counts(invite) && acceptable(invite));
    }

    internal Act? InviteOf(Act join) => CommunityBook.InviteOf(join);

    internal bool IsFounders(NodeId device) => Ownership.IsFounders(device);

    internal int SignersNeeded(string type, NodeId target) => Quorum.For(type, target, CommunityBook).Needed;

    /// <summary>Only the root key can remove or weaken a device that it put in a lost one's place.</summary>
    internal bool WasRecovered(NodeId node) => CommunityBook.ActIndex.WasRecovered(node);

    /// <summary>
    /// The revocation of a node that the owner of <paramref name="ownedWith"/> had invited, and that never joined.
    /// </summary>
    internal Act? WithdrawalOf(NodeId node, NodeId ownedWith) =>
        OwnersBook.Withdrawals.Find(act => act.Target == node && Ownership.ShareOwner(act.Author, ownedWith));

    /// <summary>
    /// The invites of own devices, by any owner, whose invitees have neither joined nor been revoked in this device's
    /// eyes.
    /// </summary>
    internal IEnumerable<Act> OpenOwnInvites(NodeId device)
    {
        bool WasRedeemed(Act invite) => FindDevice(invite.Target)?.Until > invite.Lamport;
        bool WasWithdrawn(Act invite) => IsRevoked(invite.Target) || WithdrawalOf(invite.Target, device) is not null;

        var invites = OwnersBook.Invites.Values.SelectMany(same => same);
        return invites.Where(invite => invite.Own && !WasRedeemed(invite) && !WasWithdrawn(invite));
    }

    /// <summary>Those of them that bring along devices of this one's owner.</summary>
    internal List<Act> OpenMovesOf(NodeId device)
    {
        if (FindDevice(device) is not { Standing: Standing.Active or Standing.Moved } own)
        {
            return [];
        }

        var moves = OpenOwnInvites(device).Where(invite => invite.Reference is not null);
        return [.. moves.Where(invite => FindDevice(invite.Author)?.Owner == own.Owner)];
    }

    /// <summary>Null for a membership event that counts.</summary>
    internal EdgeNodeException? WhyNot(UInt128 key)
    {
        if (_void.GetValueOrDefault(key) is not { } act)
        {
            return null;
        }

        if (IsRevoked(act.Author))
        {
            return new EdgeNodeException(
                ErrorCodes.Revoked, $"{act.Author.Short} was revoked. `edgenode status` on it says what can be done.");
        }

        return EdgeNodeException.Unauthorized(Refusals.For(act));
    }

    /// <summary>The nodes whose events may count differently than they did.</summary>
    internal IEnumerable<NodeId> ChangedSince(Roster earlier) => earlier == this
        ? []
        : _members.Keys.Union(earlier._members.Keys).Where(node => Find(node)?.Stamp != earlier.Find(node)?.Stamp);

    private static IEnumerable<Member> OldestFirst(IEnumerable<Member> members) =>
        members.OrderBy(member => member.Levels[0].From).ThenBy(member => member.Id);

    private static Member Combine(Member member, Member device) => member with
    {
        Owner = device.Owner,
        IsAdministrator = device.IsAdministrator,
        Appointment = device.Appointment,
        Standing = member.IsActive ? device.Standing : member.Standing,
        Until = member.IsActive ? device.Until : member.Until,
        Stamp = member.Stamp + device.Stamp,
    };

    /// <summary>
    /// An owner's own business is decided in the owners' book, a revocation in either, an admission in both, and the
    /// rest in the community's.
    /// </summary>
    private bool Judge(Act act) => act.Type switch
    {
        EventTypes.Administrator or EventTypes.Moved or EventTypes.Left => OwnersBook.Counts(act),
        EventTypes.Revoked => OwnersBook.Counts(act) || CommunityBook.Counts(act),
        EventTypes.Invited or EventTypes.Joined when !OwnersBook.Counts(act) => false,
        EventTypes.Created or EventTypes.Joined => CommunityBook.Counts(act),
        _ => CommunityBook.Counts(act) && !WasDisowned(act.Author, act.Key, act.Lamport),
    };

    private bool WasDisowned(NodeId node, UInt128 key, long lamport) =>
        FindDevice(node) is { } device && OwnersBook.Weaken(device, key, lamport) is null;

    private bool Stands(NodeId node, LogEvent entry)
    {
        if (Find(node) is not { } member || entry.Lamport >= member.Until)
        {
            return false;
        }

        var survivesCuts = CommunityBook.Weaken(member, entry.Key, entry.Lamport) is not null;
        return survivesCuts && !WasDisowned(node, entry.Key, entry.Lamport);
    }
}
