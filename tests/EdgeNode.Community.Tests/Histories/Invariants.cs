using EdgeNode.Community.Tests.Model;

namespace EdgeNode.Community.Tests.Histories;

/// <summary>
/// What must hold in every order of events and partitions, said without the rules. Each gives the breaches in a history that has ended.
/// A promise covers what was done with the release under test.
/// </summary>
internal sealed class Invariants
{
    private readonly World _world;
    private readonly Release _release;
    private readonly List<Fact> _log, _promised;
    private readonly Families _families;
    private readonly Ruling _end;

    public Invariants(World world, Release release)
    {
        _world = world;
        _release = release;
        var log = world.Heal().Log;
        _log = log.Facts;
        _promised = [.. world.Written.Where(written => written.Release == release).Select(written => written.Fact)];
        _families = new Families(_log);
        _end = log.JudgedBy(release);
    }

    /// <summary>Without all that other owners decided, an owner has the same devices and the same administrators.</summary>
    public IEnumerable<string> DevicesAnswerToTheirOwner()
    {
        foreach (var owner in _end.Devices.Values.Select(device => device.Owner).Distinct().Where(owner => _world[owner].Release == _release))
        {
            // A device that takes a second owner, or a backdated invite, has given its own word.
            var family = _world.Nodes.Select(node => node.Name).Where(node => _families.OwnersOf(node).Contains(owner)).ToList();
            bool IsBackdated(Fact? invite) => invite is not null && invite.Known.Any(known => known.Lamport >= invite.Lamport);
            if (family.Exists(node => _families.OwnersOf(node).Count() > 1) || _log.Exists(fact => family.Contains(fact.Author) && IsBackdated(fact.Invite)))
            {
                continue;
            }

            bool IsNeighboursDoing(Fact fact) => fact.Kind is Kind.Revoke or Kind.Demote or Kind.Dismiss or Kind.Move or Kind.SetPolicy
                && (fact.ByRoot ? owner != _families.Founder : !family.Contains(fact.Author));
            var alone = _world.EmptyLog().With(_world.Written.Where(written => !IsNeighboursDoing(written.Fact)).Select(written => written.Event)).JudgedBy(_release);
            foreach (var node in family.Where(node => alone.Devices.GetValueOrDefault(node) != _end.Devices.GetValueOrDefault(node)))
            {
                yield return $"Neighbours turned {node} from {alone.Devices.GetValueOrDefault(node)} into {_end.Devices.GetValueOrDefault(node)}.";
            }
        }
    }

    /// <summary>An administrator's revocation of its own device holds, unless another device of that owner has cut one too.</summary>
    public IEnumerable<string> OwnersCanRevoke()
    {
        foreach (var cut in _promised.Where(fact => fact is { Kind: Kind.Revoke, ByRoot: false, Since: long.MaxValue } && IsOwnersWord(fact) && !_world[fact.Author].IsStolen))
        {
            var rivals = _log.Where(fact => fact != cut && (fact.IsCut || fact.Kind == Kind.Leave) && _families.Together(fact.Target, cut.Author)
                && (fact.ByRoot ? _families.IsFounders(cut.Author) : _families.Together(fact.Author, cut.Author)));
            var joinedAgain = _log.Where(fact => fact.Kind == Kind.Join && _families.Together(fact.Author, cut.Author)).CountBy(fact => fact.Author).Any(joins => joins.Value > 1);
            if (!rivals.Any() && !joinedAgain && cut.Known.Any(fact => fact.Kind == Kind.Join && fact.Author == cut.Target) && _end.Devices.GetValueOrDefault(cut.Target) is { Standing: not Standing.Revoked })
            {
                yield return $"{cut} does not hold.";
            }
        }
    }

    /// <summary>An invite that counts meets the last policy, if that was made without knowing of it.</summary>
    public IEnumerable<string> InvitesMeetThePolicyMadeMeanwhile() => _end.Counting
        .Where(fact => fact.Kind == Kind.Invite && PolicyMadeMeanwhile(fact) is { } policy && !Reading.MayInvite(policy, HighestLevelOf(fact.Caller), fact.Level))
        .Select(fact => $"{fact} counts against the policy made meanwhile.");

    /// <summary>A decision that counts has a quorum of those too who were made trusted without knowing of it.</summary>
    public IEnumerable<string> DecisionsMeetTheQuorumMadeMeanwhile()
    {
        foreach (var fact in _end.Counting.Where(NeedsQuorum))
        {
            var trusted = _end.Members.Keys.Where(node => node != fact.Target && _end.Member(node) is { IsTrusted: true } && RaisingsOf(node).All(raising => IsMeanwhile(raising, fact))).ToList();
            var policy = PolicyMadeMeanwhile(fact) ?? (_log.Exists(other => other.Kind == Kind.SetPolicy) ? new Policy { SignaturesToDemote = 1, SignaturesToRevoke = 1 } : new Policy());
            if (SignersOf(fact) < Reading.SignersNeeded(fact, trusted, [policy], againstFounder: false))
            {
                yield return $"{fact} counts, though {string.Join(", ", trusted)} are trusted.";
            }
        }
    }

    public IEnumerable<string> TheFounderFallsToNoFewerThanThree() => _end.Counting
        .Where(fact => fact.IsCut && fact.Target == _families.Founder && NeedsQuorum(fact) && SignersOf(fact) < 3)
        .Select(fact => $"{fact} counts against the founder.");

    /// <summary>While a removal counts, nothing counts that its target wrote behind its author's back, whatever was written later.</summary>
    public IEnumerable<string> WhatIsVoidStaysVoid()
    {
        foreach (var cut in _end.Counting.Where(fact => fact.Removes && _promised.Contains(fact) && (!fact.IsPending || _families.Together(fact.Author, fact.Target))))
        {
            // An administrator that its owner has revoked may still count for the community, and then takes nothing from the owner.
            var byOwner = cut.ByRoot ? _families.IsFounders(cut.Target) : IsOwnersWord(cut) && _end.Devices.GetValueOrDefault(cut.Target)?.Standing == Standing.Revoked;

            // A cut may hold against the one that would void it. A join makes a member of nobody who is revoked.
            var unseen = _end.Counting.Where(fact => fact.Author == cut.Target && !cut.Known.Contains(fact) && fact.Kind is not (Kind.Join or Kind.Found) && (cut.ByRoot || !fact.IsCut));
            foreach (var fact in unseen.Where(fact => byOwner || fact.Kind is Kind.Invite or Kind.Pair or Kind.Promote or Kind.Demote))
            {
                yield return $"{fact} counts, though {cut} had not seen it.";
            }
        }
    }

    /// <summary>A founder's device that has the root key and was put out gets back by revoking whoever did it, with no flag.</summary>
    public IEnumerable<string> RootKeyUndoesARevocation()
    {
        var holder = _world.Founder;
        holder.IsStolen = false;
        holder.HasRootKey = true;
        IEnumerable<Fact> Against() => holder.View.Counting.Where(fact => fact.Removes && fact.Target == holder.Name);
        if (Against().Any(fact => fact.ByRoot))
        {
            yield break;
        }

        for (var tries = 0; tries < _log.Count && Against().FirstOrDefault() is { } revocation; tries++)
        {
            _world.Write(holder, new Fact(Kind.Revoke, Fact.Root, revocation.Author) { Typist = holder.Name });
        }

        if (holder.View.Members[holder.Name].Standing == Standing.Revoked)
        {
            yield return $"{holder.Name} has the root key, and stays revoked.";
        }
    }

    /// <summary>A recovery makes an anchor and administrator, and none of the founder's devices stays away.</summary>
    public IEnumerable<string> RecoveryHasTheLastWord()
    {
        var successor = _world.Add(_world.Founder.Side, _release);
        _world.Write(successor, new Fact(Kind.Recover, Fact.Root, _world.Founder.Name) { Typist = successor.Name });
        var after = successor.View;
        if (after.Member(successor.Name) != new Seat(_families.Founder, Level.Anchor, true))
        {
            yield return $"The successor is {after.Members.GetValueOrDefault(successor.Name)}.";
        }

        foreach (var (node, _) in after.Devices.Where(device => device.Value.Owner == _families.Founder && device.Value.Standing == Standing.Moved))
        {
            yield return $"{node} stays in the community to which it was led.";
        }
    }

    private static int SignersOf(Fact fact) => fact.CoSigners.Union([fact.Author]).Count();

    private bool IsMeanwhile(Fact other, Fact decision) => !other.Known.Contains(decision) && _promised.Contains(other);

    private Policy? PolicyMadeMeanwhile(Fact decision) => _log.LastOrDefault(fact => fact.Kind == Kind.SetPolicy) is { } last && IsMeanwhile(last, decision) ? last.Policy : null;

    private IEnumerable<Fact> RaisingsOf(string node) =>
        _log.Where(fact => (fact.Kind is Kind.Promote or Kind.Join && fact.Target == node && (fact.Invite ?? fact).Level > Level.Member) || (fact.Kind == Kind.Recover && fact.Successor == node));

    private Level HighestLevelOf(string node) =>
        node == _families.Founder ? Level.Anchor : RaisingsOf(node).Select(fact => fact.Kind == Kind.Recover ? Level.Anchor : (fact.Invite ?? fact).Level).Append(Level.Member).Max();

    private bool IsOwnersWord(Fact cut) => _families.Together(cut.Author, cut.Target) && HighestLevelOf(cut.Author) == Level.Member;

    private bool NeedsQuorum(Fact fact) => fact.Kind switch
    {
        _ when fact.ByRoot => false,
        Kind.Revoke => !fact.IsPending && !_families.Together(fact.Author, fact.Target),
        Kind.Promote or Kind.Demote => fact.Author != fact.Target && HighestLevelOf(fact.Author) < Level.Anchor,
        _ => false,
    };
}
