using EdgeNode.Community.Log;
using EdgeNode.Community.Members;

namespace EdgeNode.Community.Rules;

/// <summary>Who may write each kind of event, judged by a replay that has reached that event's place.</summary>
internal sealed class Rights(Replay state)
{
    private readonly HashSet<string> _spentIntents = [];

    private ActIndex ActIndex => state.ActIndex;

    private bool InCommunity => state.Scope.Book == Book.Community;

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

    /// <summary>
    /// Notes what an act that counts rests on, unless that is an authority which no promotion or policy can outgrow.
    /// </summary>
    /// <param name="allowed">
    /// False for one of two cuts that hold against each other, whose signers are counted as they were.
    /// </param>
    public void RecordApproval(Act act, bool allowed)
    {
        if (!InCommunity || act.ByRoot)
        {
            return;
        }

        Member? Holder(NodeId node) => allowed ? Acting(node, act) : state.Members.GetValueOrDefault(node);
        if (act.Type == EventTypes.Invited && !act.Own)
        {
            var author = Holder(act.Author)!.Level;
            var caller = Holder(act.Principal)!.Level;
            state.Approvals.Add(new InviteApproval(act, author < caller ? author : caller));
            return;
        }

        var isDecision = act.Type is EventTypes.Revoked or EventTypes.Promoted or EventTypes.Demoted;
        if (isDecision && !ActsAlone(Holder(act.Author) ?? MovedWithTarget(act), act))
        {
            state.Approvals.Add(new QuorumApproval(act, Signers(act, Holder).Count, Quorum.For(act, state)));
        }
    }

    private Member? Acting(NodeId node, Act act) => state.Weaken(state.Active(node), act.Key, act.Lamport);

    private bool Administers(Member? author, NodeId target) =>
        author is { IsAdministrator: true } && state.Members.GetValueOrDefault(target)?.Owner == author.Owner;

    private bool MayPair(Act act) =>
        Acting(act.Author, act) is { IsAdministrator: true }
        && act.Level == Level.Member
        && act.Principal == act.Author;

    /// <summary>
    /// An owner has its devices however it came in, so in the owners' book every invite of a new owner is good.
    /// </summary>
    private bool MayInvite(Act act) =>
        !InCommunity || (PolicyLetsInvite(act.Author, act) && PolicyLetsInvite(act.Principal, act));

    private bool PolicyLetsInvite(NodeId node, Act invite) =>
        Acting(node, invite) is { } inviter && state.Policy.LetsInvite(inviter.Level, invite.Level);

    private bool MayJoin(Act act)
    {
        if (state.InviteOf(act) is not { } invite || state.Revoked.ContainsKey(act.Author))
        {
            return false;
        }

        var former = state.Members.GetValueOrDefault(act.Author);
        if (former is not null && invite.Lamport < former.Until && !Supersedes(act, former))
        {
            return false;
        }

        // A join is its inviter's admission too, so it falls with an inviter whose revoker had not seen it.
        var cutsOfInviters = state.CutsOf(invite.Author).Concat(state.CutsOf(invite.Principal));
        var inviterFell = cutsOfInviters.Any(cut => cut.Removes && !cut.Saw(act));
        return !inviterFell || (!InCommunity && !invite.Own);
    }

    /// <summary>A stay that the community never counted does not stand in the way of one that it does.</summary>
    private bool Supersedes(Act join, Member former) =>
        state.Scope.Community is { } community
        && community.Counts(join)
        && community.Void.ContainsKey(former.Admission);

    private bool MayRevoke(Act act)
    {
        var author = Acting(act.Author, act) ?? MovedWithTarget(act);
        if (author is null || act.Target == author.Id || ActIndex.WasRecovered(act.Target))
        {
            return false;
        }

        return ActsAlone(author, act) || (state.Members.ContainsKey(act.Target) && HasQuorum(act));
    }

    /// <summary>
    /// A move does not end an administrator's say over those that moved with it, or a thief would escape revocation by
    /// moving first.
    /// </summary>
    private Member? MovedWithTarget(Act act)
    {
        var author = state.Members.GetValueOrDefault(act.Author);
        var target = state.Members.GetValueOrDefault(act.Target);
        var movedTogether = author is { Standing: Standing.Moved }
            && target is { Standing: Standing.Moved }
            && target.Until == author.Until;
        return movedTogether && act.IsMarked ? state.Weaken(author, act.Key, act.Lamport) : null;
    }

    private bool MayPromote(Act act)
    {
        if (state.Active(act.Target) is not { } target || target.Level >= act.Level)
        {
            return false;
        }

        if (act.ByRoot)
        {
            return true;
        }

        return Acting(act.Author, act) is { } author
            && (ActsAlone(author, act) || (act.Level < Level.Anchor && HasQuorum(act)));
    }

    private bool MayDemote(Act act)
    {
        var target = state.Members.GetValueOrDefault(act.Target);
        if (target is null || target.Level <= act.Level || ActIndex.WasRecovered(act.Target))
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
            return state.IsFounders(act.Target) && (InCommunity || ActIndex.Ownership.IsFounders(act.Target));
        }

        var dismissesRecovered = !act.Administrator && ActIndex.WasRecovered(act.Target);
        return Administers(Acting(act.Author, act), act.Target) && !dismissesRecovered;
    }

    /// <summary>Whether the author needs no other signer for a revocation or a change of level.</summary>
    private bool ActsAlone(Member? author, Act act)
    {
        if (author is null)
        {
            return false;
        }

        return act.Type switch
        {
            EventTypes.Promoted => author.Level == Level.Anchor,
            EventTypes.Demoted => DemotesAlone(author, act),
            _ => RevokesAlone(author, act),
        };
    }

    private bool DemotesAlone(Member author, Act act)
    {
        var targetIsBelowAnchor = state.Members.GetValueOrDefault(act.Target)?.Level < Level.Anchor;
        return act.Target == author.Id || (author.Level == Level.Anchor && targetIsBelowAnchor);
    }

    private bool RevokesAlone(Member author, Act act)
    {
        if (act.Principal != author.Id)
        {
            return false;
        }

        var withdrawsInvite = act.IsPending && state.Active(act.Target) is null;
        return withdrawsInvite ? author.IsAdministrator : Administers(author, act.Target);
    }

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
        if (act.Removes || act.CoSigners.Length == 0)
        {
            return true;
        }

        var isFirstUse = _spentIntents.Add(act.Reference!);
        return isFirstUse;
    }

    /// <summary>An embedded request says who asked, but is no signature on the intent.</summary>
    private static List<NodeId> Signers(Act act, Func<NodeId, Member?> holder)
    {
        var signers = act.CoSigners.Union(act.Principal == act.Author ? [act.Author] : []);
        return [.. signers.Where(node => node != act.Target && holder(node)?.Level >= Level.Trusted)];
    }
}
