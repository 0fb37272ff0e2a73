namespace EdgeNode.Community.Tests.Released;

/// <summary>The rules of release 0.1.0, which never change: one pass over the events, supposing that the given cuts hold and no others.</summary>
internal sealed class ReleasedReplay
{
    private readonly HashSet<NodeId> _recovered;
    private readonly HashSet<string> _spentIntents = [];

    public ReleasedReplay(NodeId community, IReadOnlyList<Act> acts, HashSet<Act> holding)
    {
        Community = community;
        _recovered = [.. acts.Where(act => act.Type == EventTypes.Recovered).Select(act => act.Successor)];

        // Where the root has removed a node, its word alone says which of that node's events stand.
        var removedByRoot = holding.Where(cut => cut.Removes && cut.ByRoot).Select(cut => cut.Target).ToHashSet();
        Cuts = holding.Where(cut => cut.ByRoot || !removedByRoot.Contains(cut.Target)).ToLookup(cut => cut.Target);
        foreach (var act in acts)
        {
            var valid = IsValid(act);
            if (valid && act.IsCut)
            {
                ValidCuts.Add(act);
            }

            if (act.IsCut ? holding.Contains(act) : valid)
            {
                Apply(act);
            }
            else
            {
                Void[act.Key] = act;
            }
        }
    }

    public NodeId Community { get; }

    public Act? Creation { get; private set; }

    public Policy Policy { get; private set; } = new();

    public List<Horizon> Horizons { get; } = [];

    public Dictionary<NodeId, Member> Members { get; } = [];

    public Dictionary<NodeId, Act> Revoked { get; } = [];

    public Dictionary<(NodeId Invitee, string Id), Act[]> Invites { get; } = [];

    public Dictionary<UInt128, Act> Void { get; } = [];

    public ILookup<NodeId, Act> Cuts { get; }

    public List<Act> ValidCuts { get; } = [];

    public bool WasRecovered(NodeId node) => _recovered.Contains(node);

    /// <summary>A join from another implementation names no key, and can never make its author somebody's own device.</summary>
    public Act? InviteOf(Act join) =>
        Invites.GetValueOrDefault((join.Author, join.Reference!))?.FirstOrDefault(invite => join.InviteKey is { } key ? invite.Key == key : !invite.Own);

    /// <summary>The root key rules the community, but of its owners only the founder's: it opens no neighbour's tools or pins.</summary>
    public bool IsFounders(NodeId device) => Members.TryGetValue(device, out var member) && member.Owner == Creation?.Target;

    /// <summary>The contract's number of trusted signers, or all where there are fewer; never none, and the target does not count.</summary>
    public int SignersNeeded(NodeId target, int policy) =>
        Math.Clamp(Members.Values.Count(member => member is { IsActive: true, Level: >= Level.Trusted } && member.Id != target), 1, policy);

    /// <summary>What is left of a member for an event, after the cuts whose authors had not seen that event. Null when nothing is.</summary>
    public Member? Weaken(Member? member, UInt128 key, long lamport)
    {
        foreach (var cut in member is null ? [] : Cuts[member.Id].Where(cut => !cut.Saw(key, lamport)))
        {
            member = member is null || cut.Removes ? null
                : lamport > cut.Lamport ? member
                : cut.Type == EventTypes.Demoted ? member with { Level = member.Level < cut.Level ? member.Level : cut.Level }
                : member with { IsAdministrator = false };
        }

        return member;
    }

    private Member? Active(NodeId node) => Members.GetValueOrDefault(node) is { IsActive: true } member ? member : null;

    private Member? Acting(NodeId node, Act act) => Weaken(Active(node), act.Key, act.Lamport);

    private bool IsValid(Act act) => act.Type switch
    {
        EventTypes.Created => act.ByRoot && Creation is null,
        EventTypes.Joined => MayJoin(act),
        EventTypes.PolicyUpdated or EventTypes.Recovered => act.ByRoot,
        EventTypes.Promoted when !(Active(act.Target)?.Level < act.Level) => false,
        EventTypes.Administrator when Active(act.Target) is null => false,
        _ when act.ByRoot && act.Type is EventTypes.Revoked or EventTypes.Promoted or EventTypes.Demoted => true,
        EventTypes.Administrator when act.ByRoot => IsFounders(act.Target),
        _ when act.IsCut && (_recovered.Contains(act.Target) || !Members.ContainsKey(act.Target)) => false,
        _ => Acting(act.Author, act) is { } author && IsEntitled(author, act),
    };

    private bool IsEntitled(Member author, Act act) => act.Type switch
    {
        EventTypes.Invited => act.Own
            ? author.IsAdministrator && act.Level == Level.Member && act.Principal == act.Author
            : MayInvite(author, act) && Acting(act.Principal, act) is { } caller && MayInvite(caller, act),
        EventTypes.Revoked => act.Target != author.Id && ((act.Principal == author.Id && Administers(author, act.Target)) || HasQuorum(act, Policy.SignaturesToRevoke)),
        EventTypes.Promoted => author.Level == Level.Anchor || (act.Level < Level.Anchor && HasQuorum(act, Policy.SignaturesToRevoke)),
        EventTypes.Demoted => act.Level < Members[act.Target].Level
            && (act.Target == author.Id || (author.Level == Level.Anchor && Members[act.Target].Level < Level.Anchor) || HasQuorum(act, Policy.SignaturesToDemote)),
        EventTypes.Administrator or EventTypes.Moved => Administers(author, act.Target),
        EventTypes.Horizon => author.Level == Level.Anchor,
        _ => true,
    };

    private bool Administers(Member author, NodeId target) => author.IsAdministrator && Members[target].Owner == author.Owner;

    private bool MayInvite(Member member, Act act) => member.Level == Level.Anchor
        || (act.Level == Level.Member && Policy.SignaturesToInvite == 1 && (Policy.MembersCanInvite || member.Level == Level.Trusted));

    /// <summary>A join is its inviter's admission too, so it falls with an inviter whose revoker had not seen it.</summary>
    private bool MayJoin(Act act) => InviteOf(act) is { } invite
        && Active(act.Author) is null && !Revoked.ContainsKey(act.Author)
        && !(Members.TryGetValue(act.Author, out var former) && invite.Lamport < former.Until)
        && !Cuts[invite.Author].Concat(Cuts[invite.Principal]).Any(cut => cut.Removes && !cut.Saw(act.Key, act.Lamport));

    private bool HasQuorum(Act act, int policy)
    {
        // An embedded request says who asked, but is no signature on the intent.
        var signers = act.CoSigners.Union(act.Principal == act.Author ? [act.Author] : []).Where(id => id != act.Target && Acting(id, act)?.Level >= Level.Trusted).ToList();

        // Signatures on a change of level serve once, or they could undo every later change.
        return signers.Contains(act.Principal) && signers.Count >= SignersNeeded(act.Target, policy)
            && (act.Removes || act.CoSigners.Length == 0 || _spentIntents.Add(act.Reference!));
    }

    private void Apply(Act act)
    {
        switch (act.Type)
        {
            case EventTypes.Created:
                (Creation, Policy) = (act, act.Policy!);
                Admit(act, new Member(act.Target, act.Reference!, Level.Anchor, act.Target, true, act.WallClock, act.Target));
                break;
            case EventTypes.Invited:
                Invites[(act.Target, act.Id)] = [.. Invites.GetValueOrDefault((act.Target, act.Id)) ?? [], act];
                break;
            case EventTypes.Joined:
                var invite = InviteOf(act)!;
                var owner = invite.Own ? Members[invite.Author].Owner : act.Author;
                Admit(act, new Member(act.Author, act.Name is "" ? invite.Name : act.Name, invite.Level, owner, !invite.Own || invite.Administrator, act.WallClock, invite.Principal));
                break;
            case EventTypes.Revoked or EventTypes.Recovered:
                Remove(act);
                break;
            case EventTypes.Promoted or EventTypes.Demoted:
                Change(act, act.Target, member => act.Type == EventTypes.Demoted && member.Level < act.Level
                    ? member
                    : member with { Level = act.Level, Levels = [.. member.Levels, (act.Lamport, act.Level)] });
                break;
            case EventTypes.Administrator:
                Change(act, act.Target, member => member with { IsAdministrator = act.Administrator });
                break;
            case EventTypes.PolicyUpdated:
                Policy = act.Policy!;
                break;
            case EventTypes.Left:
                Change(act, act.Author, member => member with { Standing = Standing.Left, Until = act.Lamport });
                break;
            case EventTypes.Moved:
                Members.Values.Where(member => member.IsActive && member.Owner == Members[act.Author].Owner).ToList()
                    .ForEach(device => Change(act, device.Id, member => member with { Standing = Standing.Moved, Until = act.Lamport }));
                break;
            case EventTypes.Horizon:
                Horizons.Add(act.Horizon!);
                break;
        }
    }

    private void Remove(Act act)
    {
        Revoked.TryAdd(act.Target, act);
        var successor = act.Type == EventTypes.Recovered ? act.Successor : (NodeId?)null;
        Change(act, act.Target, member => member with { Standing = Standing.Revoked, Successor = successor ?? member.Successor });
        if (successor is { } id && !Revoked.ContainsKey(id))
        {
            var owner = Members.GetValueOrDefault(id)?.Owner ?? (IsFounders(act.Target) ? Members[act.Target].Owner : id);
            Admit(act, new Member(id, act.Name, Level.Anchor, owner, true, act.WallClock, Community));
        }
    }

    private void Admit(Act act, Member member) => Members[member.Id] = member with
    {
        Admission = act.Key,
        Levels = [.. Members.GetValueOrDefault(member.Id)?.Levels ?? [], (act.Lamport, member.Level)],
        Stamp = (Members.GetValueOrDefault(member.Id)?.Stamp ?? 0) ^ act.Key,
    };

    private void Change(Act act, NodeId node, Func<Member, Member> change)
    {
        if (Members.TryGetValue(node, out var member))
        {
            Members[node] = change(member) with { Stamp = member.Stamp ^ act.Key };
        }
    }
}
