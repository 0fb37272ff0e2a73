namespace EdgeNode.Community.Tests.Model;

/// <summary>The two questions that a log answers.</summary>
internal enum Question
{
    /// <summary>Who is in the community, and at which level?</summary>
    Community,

    /// <summary>Which devices does each owner have? Levels, quorums and the policy play no part.</summary>
    Owners,
}

/// <param name="SetAside">Facts that the root key has overruled, or that fell short of what was decided meanwhile.</param>
/// <param name="Community">For the owners' question, the answer to the other.</param>
internal sealed record Case(List<Fact> Log, Families Families, Question Question, HashSet<Fact> SetAside, Reading? Community = null);

/// <summary>What a decision by quorum or an invite had for it, at its place in the log.</summary>
internal sealed record Backing(Fact Fact, int Signers, List<string> Trusted, Policy Policy, bool AgainstFounder, Level Inviter);

/// <summary>The rules. It reads the log once from the start, supposing that the given cuts hold and no others.</summary>
internal sealed class Reading
{
    private readonly Case _case;
    private readonly List<Fact> _cuts;
    private readonly HashSet<string> _revoked = [];
    private readonly Dictionary<string, Fact> _admittedBy = [], _departedBy = [];
    private Policy _policy = new();

    public Reading(Case heard, IEnumerable<Fact> holding)
    {
        _case = heard;
        var cuts = holding.ToHashSet();
        _cuts = [.. cuts.Where(Reaches)];
        foreach (var fact in heard.Log)
        {
            var allowed = !heard.SetAside.Contains(fact) && IsAllowed(fact);
            if (allowed && fact.IsCut)
            {
                AllowedCuts.Add(fact);
            }

            if (fact.IsCut ? cuts.Contains(fact) : allowed)
            {
                NoteBacking(fact, allowed);
                Counting.Add(fact);
                Apply(fact);
            }
        }
    }

    public Dictionary<string, Seat> Seats { get; } = [];

    public HashSet<Fact> Counting { get; } = [];

    public HashSet<Fact> AllowedCuts { get; } = [];

    public List<Backing> Backings { get; } = [];

    /// <summary>The recoveries that put a device in place.</summary>
    public HashSet<Fact> Successions { get; } = [];

    private bool ForCommunity => _case.Question == Question.Community;

    private Families Families => _case.Families;

    /// <summary>Three signers or what the policy says, all where there are fewer, and never none. Against the founder, a full three.</summary>
    public static int SignersNeeded(Fact fact, IEnumerable<string> trusted, IEnumerable<Policy> policies, bool againstFounder)
    {
        var electorate = trusted.Distinct().Count(node => node != fact.Target);
        var byPolicy = policies.Max(policy => fact.Kind == Kind.Demote ? policy.SignaturesToDemote : policy.SignaturesToRevoke);
        return Math.Max(Math.Min(electorate, byPolicy), againstFounder ? 3 : 1);
    }

    public static bool MayInvite(Policy policy, Level inviter, Level invitee) => inviter switch
    {
        Level.Anchor => true,
        _ when invitee > Level.Member || policy.SignaturesToInvite > 1 => false,
        Level.Trusted => true,
        _ => policy.MembersCanInvite,
    };

    /// <summary>Whether the node was removed by someone who does not vouch for the fact.</summary>
    public bool WasRemovedFor(string node, Fact fact) => CutsAgainst(node, fact).Any(cut => cut.Removes);

    private IEnumerable<Fact> CutsAgainst(string node, Fact fact) => _cuts.Where(cut => cut.Target == node && cut != fact && !cut.Witness.VouchesFor(fact));

    /// <summary>Only its owner withdraws a device's invite. Of the owners, the root key speaks only for the founder.</summary>
    private bool Reaches(Fact cut) =>
        (!cut.IsPending || Families.Together(cut.Author, cut.Target)) && (ForCommunity || !cut.ByRoot || Families.IsFounders(cut.Target));

    private Seat? Present(string node) => Seats.GetValueOrDefault(node) is { IsActive: true } seat ? seat : null;

    /// <summary>The rights that a node has for a fact: those at its place, less what is taken by cuts that do not vouch for it.</summary>
    private Seat? Acting(string node, Fact fact) => Less(Present(node), node, fact);

    /// <summary>Devices that have moved away together can still revoke one another.</summary>
    private Seat? Authoring(Fact fact)
    {
        long? MovedAt(string node) => Seats.GetValueOrDefault(node)?.Standing == Standing.Moved ? _departedBy[node].Lamport : null;
        var movedTogether = fact.Kind == Kind.Revoke && MovedAt(fact.Author) is { } moved && moved == MovedAt(fact.Target);
        return Less(movedTogether ? Seats[fact.Author] : Present(fact.Author), fact.Author, fact);
    }

    private Seat? Less(Seat? seat, string node, Fact fact)
    {
        if (seat is null || WasRemovedFor(node, fact))
        {
            return null;
        }

        var later = CutsAgainst(node, fact).Where(cut => cut.Lamport >= fact.Lamport).ToList();
        return seat with
        {
            Level = later.Where(cut => cut.Kind == Kind.Demote).Select(cut => cut.Level).Append(seat.Level).Min(),
            IsAdministrator = seat.IsAdministrator && !later.Exists(cut => cut.Kind == Kind.Dismiss),
        };
    }

    private bool IsAllowed(Fact fact)
    {
        var author = Authoring(fact);
        var target = Seats.GetValueOrDefault(fact.Target);
        return fact.Kind switch
        {
            Kind.Found => true,
            Kind.Recover or Kind.SetPolicy => fact.ByRoot,
            Kind.Pair or Kind.Move => author is { IsAdministrator: true },
            Kind.Leave or Kind.Upgrade => author is not null,
            Kind.Join => MayJoin(fact, fact.Invite!),
            Kind.Invite => !ForCommunity || new[] { fact.Author, fact.Caller }.All(node => Acting(node, fact) is { } seat && MayInvite(_policy, seat.Level, fact.Level)),
            Kind.Promote or Kind.Demote when !ForCommunity => false,
            Kind.Promote when target is not { IsActive: true } || target.Level >= fact.Level => false,
            Kind.Appoint or Kind.Dismiss when target is not { IsActive: true } => false,
            Kind.Appoint or Kind.Dismiss when fact.ByRoot => target!.Owner == Families.Founder,
            _ when fact.ByRoot => true,
            _ when author is null || (fact.IsCut && WasPutInPlaceByRoot(fact.Target)) => false,
            Kind.Appoint or Kind.Dismiss => author.IsAdministrator && author.Owner == target!.Owner,
            Kind.Promote => DecidesAlone(author, fact) || (fact.Level < Level.Anchor && HasQuorum(fact)),
            Kind.Demote => target?.Level > fact.Level && (DecidesAlone(author, fact) || HasQuorum(fact)),
            _ => fact.Target != fact.Author && (DecidesAlone(author, fact) || (target is not null && ForCommunity && HasQuorum(fact))),
        };
    }

    private bool WasPutInPlaceByRoot(string node) => !Families.IsNeighbours(node) && _case.Log.Exists(fact => fact.Kind == Kind.Recover && fact.Successor == node);

    private bool MayJoin(Fact join, Fact invite)
    {
        if (!Counting.Contains(invite) || _revoked.Contains(join.Author))
        {
            return false;
        }

        // A node comes back only on an invite from after its departure. A stay that the community never counted is no obstacle.
        var isFree = !Seats.ContainsKey(join.Author) || (_departedBy.TryGetValue(join.Author, out var departure) && invite.Lamport >= departure.Lamport)
            || (_case.Community is { } community && community.Counting.Contains(join) && !community.Counting.Contains(_admittedBy[join.Author]));
        var needsInviter = ForCommunity || invite.Kind == Kind.Pair;
        return isFree && !(needsInviter && (WasRemovedFor(invite.Author, join) || WasRemovedFor(invite.Caller, join)));
    }

    private bool DecidesAlone(Seat? author, Fact fact) => author is not null && fact.Kind switch
    {
        Kind.Promote => author.Level == Level.Anchor,
        Kind.Demote => fact.Target == fact.Author || (author.Level == Level.Anchor && Seats.GetValueOrDefault(fact.Target)?.Level < Level.Anchor),
        _ when fact.IsPending && Present(fact.Target) is null => author.IsAdministrator,
        _ => author.IsAdministrator && Seats.GetValueOrDefault(fact.Target)?.Owner == author.Owner,
    };

    private bool HasQuorum(Fact fact)
    {
        var backing = BackingOf(fact, node => Acting(node, fact));
        return fact.Author != fact.Target && Acting(fact.Author, fact) is { IsTrusted: true }
            && backing.Signers >= SignersNeeded(fact, backing.Trusted, [backing.Policy], backing.AgainstFounder);
    }

    private Backing BackingOf(Fact fact, Func<string, Seat?> rights)
    {
        var signers = fact.CoSigners.Append(fact.Author).Distinct().Count(node => node != fact.Target && rights(node) is { IsTrusted: true });
        var trusted = Seats.Where(seat => seat.Value is { IsActive: true, IsTrusted: true }).Select(seat => seat.Key).ToList();
        var standsForFounder = fact.Target == Families.Founder || (Seats.GetValueOrDefault(fact.Target) is { IsAdministrator: true } target && target.Owner == Families.Founder);
        var inviter = new[] { fact.Author, fact.Caller }.Min(node => rights(node)?.Level ?? Level.Member);
        return new Backing(fact, signers, trusted, _policy, fact.IsCut && standsForFounder, inviter);
    }

    /// <summary>Of two cuts that hold against each other neither is allowed, so their signers count as they stood.</summary>
    private void NoteBacking(Fact fact, bool allowed)
    {
        Seat? Rights(string node) => allowed ? Acting(node, fact) : Seats.GetValueOrDefault(node);
        var byQuorum = fact.Kind is Kind.Revoke or Kind.Promote or Kind.Demote && !fact.ByRoot && !DecidesAlone(Rights(fact.Author) ?? Authoring(fact), fact);
        if (ForCommunity && (byQuorum || fact.Kind == Kind.Invite))
        {
            Backings.Add(BackingOf(fact, Rights));
        }
    }

    private void Apply(Fact fact)
    {
        switch (fact.Kind)
        {
            case Kind.Found:
                Admit(fact, fact.Author, new Seat(fact.Author, Level.Anchor, true));
                break;
            case Kind.Join when fact.Invite is { Kind: Kind.Pair } pairing:
                Admit(fact, fact.Author, new Seat(Seats[pairing.Author].Owner, Level.Member, pairing.AsAdministrator));
                break;
            case Kind.Join:
                Admit(fact, fact.Author, new Seat(fact.Author, fact.Invite!.Level, true));
                break;
            case Kind.Revoke:
                Remove(fact);
                break;
            case Kind.Recover:
                Remove(fact);
                Succeed(fact, fact.Successor);
                break;
            case Kind.Promote:
                Change(fact.Target, seat => seat with { Level = fact.Level });
                break;
            case Kind.Demote:
                Change(fact.Target, seat => seat with { Level = seat.Level < fact.Level ? seat.Level : fact.Level });
                break;
            case Kind.Appoint or Kind.Dismiss:
                Change(fact.Target, seat => seat with { IsAdministrator = fact.Kind == Kind.Appoint });
                break;
            case Kind.SetPolicy:
                _policy = fact.Policy!;
                break;
            case Kind.Leave:
                Depart(fact, [fact.Author], Standing.Left);
                break;
            case Kind.Move:
                Depart(fact, [.. Seats.Keys.Where(node => Present(node)?.Owner == Seats[fact.Author].Owner)], Standing.Moved);
                break;
        }
    }

    private void Admit(Fact fact, string node, Seat seat)
    {
        Seats[node] = seat;
        _admittedBy[node] = fact;
        _departedBy.Remove(node);
    }

    private void Remove(Fact fact)
    {
        if (Reaches(fact))
        {
            _revoked.Add(fact.Target);
            Change(fact.Target, seat => seat with { Standing = Standing.Revoked });
        }
    }

    private void Succeed(Fact recovery, string node)
    {
        if (!_revoked.Contains(node) && !Families.IsNeighbours(node))
        {
            var owner = Seats.GetValueOrDefault(node)?.Owner ?? (Families.IsFounders(recovery.Target) ? Families.Founder : node);
            Admit(recovery, node, new Seat(owner, Level.Anchor, true));
            Successions.Add(recovery);
        }
    }

    private void Depart(Fact fact, List<string> nodes, Standing standing)
    {
        foreach (var node in nodes)
        {
            Change(node, seat => seat with { Standing = standing });
            _departedBy[node] = fact;
        }
    }

    private void Change(string node, Func<Seat, Seat> change)
    {
        if (Seats.TryGetValue(node, out var seat))
        {
            Seats[node] = change(seat);
        }
    }
}
