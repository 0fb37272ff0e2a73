using EdgeNode.Community.Log;

namespace EdgeNode.Community.Members;

/// <summary>Who belongs, and which events count. It follows from the set of membership events alone, and never changes.</summary>
public sealed class Roster
{
    private readonly Replay _replay;

    internal Roster(Replay replay)
    {
        _replay = replay;
        Horizon = replay.Horizons.Aggregate(-1L, (highest, horizon) => Math.Max(highest, horizon.Through));
        Active = [.. replay.Members.Values.Where(member => member.IsActive).OrderBy(member => member.Levels[0].From).ThenBy(member => member.Id)];
    }

    /// <summary>The community's name; empty until its first event is here.</summary>
    public string Name => _replay.Creation?.Name ?? "";

    public Policy Policy => _replay.Policy;

    /// <summary>Content events up to this Lamport value have been dropped; -1 if none have.</summary>
    public long Horizon { get; }

    /// <summary>The members in good standing, oldest first.</summary>
    public IReadOnlyList<Member> Active { get; }

    /// <summary>Also those that have left or were revoked.</summary>
    public IEnumerable<Member> All => _replay.Members.Values.OrderBy(member => member.Levels[0].From).ThenBy(member => member.Id);

    internal Act? Creation => _replay.Creation;

    internal IEnumerable<Act> Invites => _replay.Invites.Values.SelectMany(same => same);

    internal IReadOnlyList<Horizon> Horizons => _replay.Horizons;

    internal IReadOnlyDictionary<NodeId, Act> Revocations => _replay.Revoked;

    /// <summary>Also finds a former member.</summary>
    public Member? Find(NodeId node) => _replay.Members.GetValueOrDefault(node);

    public bool IsRevoked(NodeId node) => _replay.Revoked.ContainsKey(node);

    /// <summary>False for an event in the log that the views ignore, such as one that its author's revoker had not seen.</summary>
    public bool Counts(LogEvent entry) => EventTypes.IsMembership(entry.Type)
        ? !_replay.Void.ContainsKey(entry.Key)
        : Stands(entry.Author, entry) && (entry.Principal == entry.Author || Stands(entry.Principal, entry));

    /// <summary>The level that the event's <see cref="LogEvent.Principal"/> had for it, for rules such as moderation.</summary>
    public Level LevelFor(LogEvent entry) => Find(entry.Principal) is { } member
        ? _replay.Weaken(member with { Level = member.Levels.LastOrDefault(held => held.From < entry.Lamport).Level }, entry.Key, entry.Lamport)?.Level ?? Level.Member
        : Level.Member;

    internal Act? FindInvite(NodeId invitee, string id, Func<Act, bool> acceptable) => _replay.Invites.GetValueOrDefault((invitee, id))?.FirstOrDefault(acceptable);

    internal Act? InviteOf(Act join) => _replay.InviteOf(join);

    internal bool IsFounders(NodeId device) => _replay.IsFounders(device);

    internal int SignersNeeded(NodeId target, int policy) => _replay.SignersNeeded(target, policy);

    /// <summary>Only the root key can remove or weaken a device that it put in a lost one's place.</summary>
    internal bool WasRecovered(NodeId node) => _replay.WasRecovered(node);

    /// <summary>Null for a membership event that counts.</summary>
    internal EdgeNodeException? WhyNot(UInt128 key) => _replay.Void.GetValueOrDefault(key) is not { } act ? null
        : IsRevoked(act.Author) ? new EdgeNodeException(ErrorCodes.Revoked, $"{act.Author.Short} was revoked. It can return only under a new identity, after `edgenode reset`.")
        : EdgeNodeException.Unauthorized(Refusals.For(act));

    /// <summary>The nodes whose events may count differently than they did.</summary>
    internal IEnumerable<NodeId> ChangedSince(Roster earlier) => earlier == this
        ? []
        : _replay.Members.Keys.Union(earlier._replay.Members.Keys).Where(node => Find(node)?.Stamp != earlier.Find(node)?.Stamp);

    private bool Stands(NodeId node, LogEvent entry) =>
        Find(node) is { } member && entry.Lamport < member.Until && _replay.Weaken(member, entry.Key, entry.Lamport) is not null;
}
