using EdgeNode.Community.Log;
using EdgeNode.Community.Members;

namespace EdgeNode.Community.Rules;

/// <summary>Who may write each kind of event, judged by a replay that has reached that event's place.</summary>
internal sealed class Rights(Replay state)
{
    private readonly HashSet<string> _spentIntents = [];

    private Docket Docket => state.Docket;

    private bool InCommunity => state.Hearing.Book == Book.Community;

    public bool Allows(Act act) => act.Type switch
    {
        EventTypes.Created => act.ByRoot && state.Creation is null,
        EventTypes.Invited => act.Own ? MayPair(act) : MayInvite(act),
        EventTypes.Joined => MayJoin(act),
        EventTypes.Revoked => act.ByRoot || MayRevoke(act),
        EventTypes.Promoted => InCommunity && MayPromote(act),
        EventTypes.Demoted => InCommunity && (act.ByRoot || MayDemote(act)),
        EventTypes.Administrator => MayAppoint(act),
        EventTypes.Moved => Acting(act.Author, act) is { IsAdministrator: true },
        EventTypes.PolicyUpdated or EventTypes.Recovered => act.ByRoot,
        EventTypes.Horizon => Acting(act.Author, act) is { Level: Level.Anchor },
        _ => Acting(act.Author, act) is not null,
    };

    /// <summary>Notes what an act that counts rests on, unless that is an authority which no promotion or policy can outgrow.</summary>
    /// <param name="allowed">False for one of two cuts that hold against each other, whose signers are counted as they were.</param>
    public void RecordMandate(Act act, bool allowed)
    {
        if (!InCommunity || act.ByRoot)
        {
            return;
        }

        Member? Holder(NodeId node) => allowed ? Acting(node, act) : state.Members.GetValueOrDefault(node);
        if (act.Type == EventTypes.Invited && !act.Own)
        {
            var (author, caller) = (Holder(act.Author)!.Level, Holder(act.Principal)!.Level);
            state.Mandates.Add(new InviteMandate(act, author < caller ? author : caller));
        }
        else if (act.Type is EventTypes.Revoked or EventTypes.Promoted or EventTypes.Demoted && !ActsAlone(Holder(act.Author) ?? MovedWithTarget(act), act))
        {
            state.Mandates.Add(new QuorumMandate(act, Signers(act, Holder).Count, Quorum.For(act, state)));
        }
    }

    private Member? Acting(NodeId node, Act act) => state.Weaken(state.Active(node), act.Key, act.Lamport);

    private bool Administers(Member? author, NodeId target) =>
        author is { IsAdministrator: true } && state.Members.GetValueOrDefault(target)?.Owner == author.Owner;

    private bool MayPair(Act act) => Acting(act.Author, act) is { IsAdministrator: true } && act.Level == Level.Member && act.Principal == act.Author;

    /// <summary>An owner has its devices however it came in, so in the owners' book every invite of a new owner is good.</summary>
    private bool MayInvite(Act act) => !InCommunity
        || (Acting(act.Author, act) is { } author && state.Policy.LetsInvite(author.Level, act.Level)
            && Acting(act.Principal, act) is { } caller && state.Policy.LetsInvite(caller.Level, act.Level));

    private bool MayJoin(Act act)
    {
        if (state.InviteOf(act) is not { } invite || state.Revoked.ContainsKey(act.Author))
        {
            return false;
        }

        if (state.Members.TryGetValue(act.Author, out var former) && invite.Lamport < former.Until && !Supersedes(act, former))
        {
            return false;
        }

        // A join is its inviter's admission too, so it falls with an inviter whose revoker had not seen it.
        var inviterFell = state.CutsOf(invite.Author).Concat(state.CutsOf(invite.Principal)).Any(cut => cut.Removes && !cut.Saw(act));
        return !inviterFell || (!InCommunity && !invite.Own);
    }

    /// <summary>A stay that the community never counted does not stand in the way of one that it does.</summary>
    private bool Supersedes(Act join, Member former) => state.Hearing.Community is { } community && community.Counts(join) && community.Void.ContainsKey(former.Admission);

    private bool MayRevoke(Act act)
    {
        if ((Acting(act.Author, act) ?? MovedWithTarget(act)) is not { } author || act.Target == author.Id || Docket.WasRecovered(act.Target))
        {
            return false;
        }

        return ActsAlone(author, act) || (state.Members.ContainsKey(act.Target) && HasQuorum(act));
    }

    /// <summary>A move does not end an administrator's say over those that moved with it, or a thief would escape revocation by moving first.</summary>
    private Member? MovedWithTarget(Act act) => state.Members.GetValueOrDefault(act.Author) is { Standing: Standing.Moved } author
        && state.Members.GetValueOrDefault(act.Target) is { Standing: Standing.Moved } target && target.Until == author.Until && act.IsMarked
            ? state.Weaken(author, act.Key, act.Lamport)
            : null;

    private bool MayPromote(Act act)
    {
        if (state.Active(act.Target) is not { } target || target.Level >= act.Level)
        {
            return false;
        }

        return act.ByRoot || (Acting(act.Author, act) is { } author && (ActsAlone(author, act) || (act.Level < Level.Anchor && HasQuorum(act))));
    }

    private bool MayDemote(Act act)
    {
        if (!state.Members.TryGetValue(act.Target, out var target) || target.Level <= act.Level || Docket.WasRecovered(act.Target))
        {
            return false;
        }

        return Acting(act.Author, act) is { } author && (ActsAlone(author, act) || HasQuorum(act));
    }

    private bool MayAppoint(Act act)
    {
        if (state.Active(act.Target) is null)
        {
            return false;
        }

        if (act.ByRoot)
        {
            return state.IsFounders(act.Target) && (InCommunity || Docket.Kin.IsFounders(act.Target));
        }

        return Administers(Acting(act.Author, act), act.Target) && (act.Administrator || !Docket.WasRecovered(act.Target));
    }

    /// <summary>Whether the author needs no other signer for a revocation or a change of level.</summary>
    private bool ActsAlone(Member? author, Act act) => act.Type switch
    {
        _ when author is null => false,
        EventTypes.Promoted => author.Level == Level.Anchor,
        EventTypes.Demoted => act.Target == author.Id || (author.Level == Level.Anchor && state.Members.GetValueOrDefault(act.Target)?.Level < Level.Anchor),
        _ when act.Principal != author.Id => false,
        _ when act.IsPending && state.Active(act.Target) is null => author.IsAdministrator,
        _ => Administers(author, act.Target),
    };

    private bool HasQuorum(Act act)
    {
        if (!InCommunity)
        {
            return false;
        }

        var signers = Signers(act, node => Acting(node, act));
        if (!signers.Contains(act.Principal) || signers.Count < Quorum.For(act, state).Needed)
        {
            return false;
        }

        // Signatures on a change of level serve once, or they could undo every later change.
        return act.Removes || act.CoSigners.Length == 0 || _spentIntents.Add(act.Reference!);
    }

    /// <summary>An embedded request says who asked, but is no signature on the intent.</summary>
    private static List<NodeId> Signers(Act act, Func<NodeId, Member?> holder) =>
        [.. act.CoSigners.Union(act.Principal == act.Author ? [act.Author] : []).Where(node => node != act.Target && holder(node)?.Level >= Level.Trusted)];
}
