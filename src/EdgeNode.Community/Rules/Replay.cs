using EdgeNode.Community.Log;
using EdgeNode.Community.Members;

namespace EdgeNode.Community.Rules;

/// <summary>
/// One pass over the membership events in order, supposing that the given cuts hold and no others. <see cref="Rights"/>
/// says whether an event is allowed, and this says what it does.
/// </summary>
internal sealed class Replay
{
    private readonly ILookup<NodeId, Act> _cuts;

    private Replay(ReplayScope scope, ILookup<NodeId, Act> cuts)
    {
        Scope = scope;
        _cuts = cuts;
    }

    public ReplayScope Scope { get; }

    public ActIndex ActIndex => Scope.ActIndex;

    public Act? Creation { get; private set; }

    public Policy Policy { get; private set; } = new();

    public List<Horizon> Horizons { get; } = [];

    public Dictionary<NodeId, Member> Members { get; } = [];

    public Dictionary<NodeId, Act> Revoked { get; } = [];

    public Dictionary<(NodeId Invitee, string Id), Act[]> Invites { get; } = [];

    /// <summary>Revocations of devices that had been invited and never joined.</summary>
    public List<Act> Withdrawals { get; } = [];

    public Dictionary<UInt128, Act> Void { get; } = [];

    /// <summary>The cuts whose authors had the right, whether or not they were supposed to hold.</summary>
    public List<Act> AllowedCuts { get; } = [];

    /// <summary>What each act that counts by a quorum or by the policy rests on.</summary>
    public List<Approval> Approvals { get; } = [];

    /// <summary>
    /// The acts that can raise the bar for another: new trusted members, policies, and anchors' upgrades.
    /// </summary>
    public List<Act> Tightenings { get; } = [];

    /// <param name="holding">The cuts that are supposed to hold.</param>
    public static Replay Run(ReplayScope scope, HashSet<Act> holding)
    {
        var replay = new Replay(scope, InForce(scope, holding));
        var rights = new Rights(replay);
        foreach (var act in scope.ActIndex.Acts)
        {
            var allowed = !scope.SetAside.Contains(act) && rights.Allows(act);
            if (allowed && act.IsCut)
            {
                replay.AllowedCuts.Add(act);
            }

            var counts = act.IsCut ? holding.Contains(act) : allowed;
            if (counts)
            {
                rights.RecordApproval(act, allowed);
                replay.Apply(act);
            }
            else
            {
                replay.Void[act.Key] = act;
            }
        }

        return replay;
    }

    public bool Counts(Act act) => !Void.ContainsKey(act.Key);

    public IEnumerable<Act> CutsOf(NodeId node) => _cuts[node];

    public Member? Active(NodeId node) => Members.GetValueOrDefault(node) is { IsActive: true } member ? member : null;

    public Act? InviteOf(Act join) =>
        Invites.GetValueOrDefault((join.Author, join.Reference!))?.FirstOrDefault(join.Redeems);

    public bool IsFounders(NodeId device) =>
        Members.TryGetValue(device, out var member) && member.Owner == Creation?.Target;

    /// <summary>
    /// What is left of a member for an event, after the cuts whose authors had not seen that event. Null when nothing
    /// is.
    /// </summary>
    public Member? Weaken(Member? member, UInt128 key, long lamport)
    {
        if (member is null)
        {
            return null;
        }

        foreach (var cut in _cuts[member.Id])
        {
            if (cut.Saw(key, lamport))
            {
                continue;
            }

            if (cut.Removes)
            {
                return null;
            }

            // Past its own place the cut is in the member's entry already, and a later event may have given the right
            // back.
            if (lamport <= cut.Lamport)
            {
                member = cut.Type == EventTypes.Demoted
                    ? member with { Level = Lower(member.Level, cut.Level) }
                    : member with { IsAdministrator = false };
            }
        }

        return member;
    }

    private static Level Lower(Level one, Level other) => one < other ? one : other;

    /// <summary>
    /// What a cut voids stays void whatever other cuts follow. Only under the old rules did the root's word replace all
    /// others.
    /// </summary>
    private static ILookup<NodeId, Act> InForce(ReplayScope scope, HashSet<Act> holding)
    {
        var reaching = holding.Where(cut => scope.ActIndex.Reaches(cut, scope.Book)).ToList();
        var replaced = reaching
            .Where(cut => cut.Removes && cut.ByRoot && scope.ActIndex.Versions.IsOld(cut))
            .Select(cut => cut.Target)
            .ToHashSet();
        return reaching.Where(cut => cut.ByRoot || !replaced.Contains(cut.Target)).ToLookup(cut => cut.Target);
    }

    private void Apply(Act act)
    {
        switch (act.Type)
        {
            case EventTypes.Created:
                Found(act);
                break;
            case EventTypes.Invited:
                Invites[(act.Target, act.Id)] = [.. Invites.GetValueOrDefault((act.Target, act.Id)) ?? [], act];
                break;
            case EventTypes.Joined:
                Join(act, InviteOf(act)!);
                break;
            case EventTypes.Revoked:
                Remove(act, successor: null);
                break;
            case EventTypes.Recovered:
                Recover(act);
                break;
            case EventTypes.Promoted:
                SetLevel(act);
                Tightenings.Add(act);
                break;
            case EventTypes.Demoted when Members.GetValueOrDefault(act.Target)?.Level >= act.Level:
                SetLevel(act);
                break;
            case EventTypes.Demoted:
                Change(act, act.Target, member => member);
                break;
            case EventTypes.Administrator:
                Change(act, act.Target, member => Appointed(member, act));
                break;
            case EventTypes.PolicyUpdated:
                Policy = act.Policy!;
                Tightenings.Add(act);
                break;
            case EventTypes.Upgraded when Weaken(Members[act.Author], act.Key, act.Lamport)!.Level == Level.Anchor:
                Tightenings.Add(act);
                break;
            case EventTypes.Left:
                Change(act, act.Author, member => member with { Standing = Standing.Left, Until = act.Lamport });
                break;
            case EventTypes.Moved:
                Move(act, Members[act.Author].Owner);
                break;
            case EventTypes.Horizon:
                Horizons.Add(act.Horizon!);
                break;
        }
    }

    private static Member Appointed(Member member, Act act)
    {
        var changes = member.IsAdministrator != act.Administrator;
        var startsAnew = changes && (member.IsAdministrator || member.Appointment != 0);
        var appointment = startsAnew ? act.Key : member.Appointment;
        return member with { IsAdministrator = act.Administrator, Appointment = appointment };
    }

    private void Found(Act act)
    {
        Creation = act;
        Policy = act.Policy!;
        var founder = new Member(
            act.Target, act.Reference!, Level.Anchor, act.Target, IsAdministrator: true, act.WallClock, act.Target);
        Admit(act, founder with { Appointment = act.Appointment });
    }

    private void Join(Act join, Act invite)
    {
        var owner = invite.Own ? Members[invite.Author].Owner : join.Author;
        var name = join.Name is "" ? invite.Name : join.Name;
        var administrator = !invite.Own || invite.Administrator;
        var appointment = invite.Own ? invite.Appointment : join.Appointment;
        var member = new Member(
            join.Author, name, invite.Level, owner, administrator, join.WallClock, invite.Principal);
        Admit(join, member with { Appointment = appointment });
        if (invite.Level >= Level.Trusted)
        {
            Tightenings.Add(join);
        }
    }

    private void Remove(Act act, NodeId? successor)
    {
        if (ActIndex.Reaches(act, Scope.Book))
        {
            Revoked.TryAdd(act.Target, act);
            Change(act, act.Target, member => member with
            {
                Standing = Standing.Revoked,
                Successor = successor ?? member.Successor,
            });
        }
        else if (act.IsPending)
        {
            Withdrawals.Add(act);
        }
    }

    /// <summary>
    /// The root key rules the community, but of its owners only the founder's: in a neighbour's place a new node owns
    /// only itself.
    /// </summary>
    private void Recover(Act act)
    {
        var successor = act.Successor;
        Remove(act, successor);
        if (Revoked.ContainsKey(successor) || !ActIndex.InstallsSuccessor(act))
        {
            return;
        }

        var former = Members.GetValueOrDefault(successor);
        var owner = former?.Owner ?? OwnerOfNewSuccessor(act);
        var wasNeverDismissed = former is null || (former.IsAdministrator && former.Appointment == 0);
        var member = new Member(
            successor, act.Name, Level.Anchor, owner, IsAdministrator: true, act.WallClock, ActIndex.Community);
        Admit(act, member with { Appointment = wasNeverDismissed ? 0 : act.Key });
        Tightenings.Add(act);
    }

    private NodeId OwnerOfNewSuccessor(Act recovery)
    {
        var replacesFounders = ActIndex.Versions.IsOld(recovery)
            ? (Scope.Community ?? this).IsFounders(recovery.Target)
            : ActIndex.Ownership.IsFounders(recovery.Target);
        return replacesFounders ? ActIndex.Ownership.Founder!.Value : recovery.Successor;
    }

    private void Move(Act act, NodeId owner)
    {
        foreach (var device in Members.Values.Where(member => member.IsActive && member.Owner == owner).ToList())
        {
            Change(act, device.Id, member => member with { Standing = Standing.Moved, Until = act.Lamport });
        }
    }

    private void SetLevel(Act act) => Change(act, act.Target, member => member with
    {
        Level = act.Level,
        Levels = [.. member.Levels, (act.Lamport, act.Level)],
    });

    private void Admit(Act act, Member member)
    {
        var former = Members.GetValueOrDefault(member.Id);
        Members[member.Id] = member with
        {
            Admission = act.Key,
            Levels = [.. former?.Levels ?? [], (act.Lamport, member.Level)],
            Stamp = (former?.Stamp ?? 0) ^ act.Key,
        };
    }

    private void Change(Act act, NodeId node, Func<Member, Member> change)
    {
        if (Members.TryGetValue(node, out var member))
        {
            Members[node] = change(member) with { Stamp = member.Stamp ^ act.Key };
        }
    }
}
