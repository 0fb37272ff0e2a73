namespace EdgeNode.Community.Tests.Model;

/// <summary>What a set of facts comes to: the cuts that hold, the decisions that were overtaken, and both questions put together.</summary>
internal sealed class Judgement
{
    /// <param name="overruled">Facts to treat as if the root key had overruled them.</param>
    public Judgement(IEnumerable<Fact> facts, IEnumerable<Fact>? overruled = null)
    {
        var log = Fact.InOrder(facts);
        Families = new Families(log);
        HashSet<Fact> setAside = [.. overruled ?? [], .. log.Where(fact => fact is { ByRoot: true, Removes: true }).SelectMany(fact => fact.Witness.Overrules)];
        HashSet<Fact> ofFounder = [.. setAside.Where(fact => Families.IsFounders(fact.Target))];

        Community = Settle(new Case(log, Families, Question.Community, setAside));
        while (Overtaken(Community) is { Count: > 0 } overtaken)
        {
            setAside = [.. setAside, .. overtaken];
            Community = Settle(new Case(log, Families, Question.Community, setAside));
        }

        Owners = Settle(new Case(log, Families, Question.Owners, ofFounder, Community));
        Ruling = new Ruling(
            Community.Seats.Keys.Intersect(Owners.Seats.Keys).ToDictionary(node => node, MemberOf),
            Owners.Seats.ToDictionary(seat => seat.Key, seat => seat.Value with { Level = Level.Member }),
            [.. log.Where(Counts)]);
    }

    public Families Families { get; }

    public Reading Community { get; }

    public Reading Owners { get; }

    public Ruling Ruling { get; }

    /// <summary>
    /// The root key's cuts hold. Another is sure if it is allowed even where all hold that might. The rest are nodes that cut each other
    /// while apart: those hold that undo whatever would undo them, and failing that all.
    /// </summary>
    private static Reading Settle(Case heard)
    {
        HashSet<Fact> held = [.. heard.Log.Where(fact => fact.ByRoot && (fact.Removes || (fact.Kind == Kind.Demote && heard.Question == Question.Community)))];
        HashSet<Fact> AllowedIf(IEnumerable<Fact> cuts) => [.. held, .. new Reading(heard, cuts).AllowedCuts, .. heard.Log.Where(fact => IsAllowedButForAMove(heard, cuts, fact))];
        while (true)
        {
            var sure = held;
            for (var round = 0; round < 32 && AllowedIf(AllowedIf(sure)) is var next && !next.SetEquals(sure); round++)
            {
                sure = next;
            }

            var doubtful = AllowedIf(sure).Except(sure).ToList();
            if (doubtful.Count == 0)
            {
                return new Reading(heard, sure);
            }

            var mutual = doubtful.FindAll(cut => AllowedIf(AllowedIf([.. sure, cut]).Except([cut])).Contains(cut));
            held = [.. sure, .. mutual.Count > 0 ? mutual : doubtful];
        }
    }

    /// <summary>An owner's revocation is also allowed if only its target's last move, which it does not vouch for, stands in its way.</summary>
    private static bool IsAllowedButForAMove(Case heard, IEnumerable<Fact> cuts, Fact fact) => fact.Kind == Kind.Revoke && heard.Families.Together(fact.Author, fact.Target)
        && heard.Log.LastOrDefault(other => other.Kind == Kind.Move && other.Author == fact.Target) is { } move && !fact.Witness.VouchesFor(move)
        && new Reading(heard with { SetAside = [.. heard.SetAside, move] }, cuts).AllowedCuts.Contains(fact);

    /// <summary>The decisions that fail the quorum or the policy of later facts whose authors did not know of them. The last is judged first.</summary>
    private static HashSet<Fact> Overtaken(Reading reading)
    {
        var overtaken = new HashSet<Fact>();
        foreach (var backing in Enumerable.Reverse(reading.Backings))
        {
            var fact = backing.Fact;
            var meanwhile = reading.Counting.Where(other => RaisesTheBar(other) && other.IsAfter(fact) && !overtaken.Contains(other) && !other.Witness.KnowsOf(fact)).ToList();
            var policies = meanwhile.Select(other => other.Policy).OfType<Policy>().ToList();
            var trusted = meanwhile.Where(other => other.Policy is null).Select(other => other.Kind == Kind.Recover ? other.Successor : other.Target);
            var before = Reading.SignersNeeded(fact, backing.Trusted, [backing.Policy], backing.AgainstFounder);
            var now = Reading.SignersNeeded(fact, backing.Trusted.Concat(trusted), [backing.Policy, .. policies], backing.AgainstFounder);
            if (fact.Kind == Kind.Invite ? policies.Exists(policy => !Reading.MayInvite(policy, backing.Inviter, fact.Level)) : now > before && backing.Signers < now)
            {
                overtaken.Add(fact);
            }
        }

        return overtaken;

        bool RaisesTheBar(Fact fact) => fact.Kind is Kind.Promote or Kind.SetPolicy || fact.Invite?.Level == Level.Trusted || reading.Successions.Contains(fact);
    }

    /// <summary>A member is a node that the community has admitted and that its owner has not let go.</summary>
    private Seat MemberOf(string node)
    {
        var (member, device) = (Community.Seats[node], Owners.Seats[node]);
        return device with { Level = member.Level, Standing = member.IsActive ? device.Standing : member.Standing };
    }

    /// <summary>An owner's own business needs only the owners' answer, a revocation either, an admission both, and the rest needs an author that its owner stands by.</summary>
    private bool Counts(Fact fact)
    {
        var (forCommunity, forOwner) = (Community.Counting.Contains(fact), Owners.Counting.Contains(fact));
        var isDisowned = Owners.Seats.ContainsKey(fact.Author) && Owners.WasRemovedFor(fact.Author, fact);
        return fact.Kind switch
        {
            Kind.Appoint or Kind.Dismiss or Kind.Move or Kind.Leave => forOwner,
            Kind.Found or Kind.Join => forCommunity && forOwner,
            Kind.Invite or Kind.Pair => forCommunity && forOwner && !isDisowned,
            Kind.Revoke => forOwner || forCommunity,
            _ => forCommunity && !isDisowned,
        };
    }
}
