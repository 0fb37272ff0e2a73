using EdgeNode.Community.Log;

namespace EdgeNode.Community.Members;

/// <summary>
/// Which way a change of level may go, so that <c>promote</c> never demotes, and the other way round.
/// </summary>
public enum LevelDirection
{
    Either,
    Up,
    Down,
}

/// <summary>What became of one request, which may be about several devices of one owner.</summary>
/// <param name="Proposals">Those that still need signers; if none does, all.</param>
/// <param name="Event">The first proposal's, once all are written.</param>
/// <param name="Missing">How many more must sign.</param>
public sealed record DecisionOutcome(ProposalSet Proposals, LogEvent? Event, int Missing)
{
    public IReadOnlyList<Member> CouldSign { get; init; } = [];

    /// <summary>The other devices of a neighbour that loses one.</summary>
    public IReadOnlyList<Member> DevicesThatStay { get; init; } = [];

    /// <summary>What a revoked device of this owner's did last, for its owner to check.</summary>
    public IReadOnlyList<Deed> LastDeeds { get; init; } = [];

    /// <summary>What a promoted member can now do, in words.</summary>
    public string? Power { get; init; }
}

/// <summary>
/// Revocations and changes of level as a person asks for them. <see cref="Governance"/> decides each single one.
/// </summary>
public sealed class Decisions(Membership membership, Governance governance, MemberDirectory directory)
{
    public async Task<DecisionOutcome> SetLevelAsync(NodeId target, Level level, LevelDirection direction)
    {
        if (membership.Find(target) is { } member)
        {
            CheckDirection(member, level, direction);
        }

        return Summarise([await governance.SetLevelAsync(target, level)]);
    }

    /// <param name="reason">One of <see cref="Proposal.Reasons"/>; null for "other".</param>
    /// <param name="withDevices">Also revokes every other device of that neighbour.</param>
    public async Task<DecisionOutcome> RevokeAsync(NodeId target, string? reason, long? since, bool withDevices)
    {
        var decisions = new List<Decision>();
        foreach (var node in withDevices ? WithOtherDevices(target) : [target])
        {
            // With --since, the first revocation may have taken the later ones' admissions along.
            if (decisions.Count == 0 || membership.Find(node) is not null)
            {
                decisions.Add(await governance.RevokeAsync(node, reason ?? "other", since));
            }
        }

        return Summarise(decisions);
    }

    /// <summary>
    /// Reads what another member passed on. A signer is shown one purpose, so nothing else may ride along.
    /// </summary>
    public ProposalSet Read(string text)
    {
        var proposals = text.Split(ProposalSet.Separator).Select(Proposal.Parse).ToList();
        var owner = OwnerOf(proposals[0].Target);
        bool RevokesDeviceOfOwner(Proposal proposal) => proposal.NewLevel is null && OwnerOf(proposal.Target) == owner;
        if (proposals.Count > 1 && !proposals.TrueForAll(RevokesDeviceOfOwner))
        {
            throw EdgeNodeException.BadRequest(
                "Proposals that are joined must all revoke devices of one owner. Ask for each by itself.");
        }

        return new ProposalSet(proposals);
    }

    /// <summary>Signs what another member passed on, and carries it out if that is enough.</summary>
    public async Task<DecisionOutcome> SignAsync(string text)
    {
        var proposals = Read(text).All;
        var open = proposals.Where(proposal => !membership.IsRevoked(proposal.Target)).ToList();
        var decisions = new List<Decision>();
        foreach (var proposal in open.Count > 0 ? open : proposals)
        {
            decisions.Add(await governance.CosignAsync(proposal));
        }

        return Summarise(decisions);
    }

    private static string PowerOf(Level level, string name, int quorum)
    {
        const string Limit = "No level reaches another owner's pins or private tools.";
        if (level == Level.Anchor)
        {
            return $"{name} can alone promote any member, also to anchor, and so gather the signers to revoke any. "
                + $"It can also halt what nodes share with the community, and drop old posts. {Limit}";
        }

        var revoking = quorum == 1
            ? "can alone revoke or demote"
            : $"is one of the {quorum} signers who together can revoke or demote";
        return $"{name} {revoking} a member; against the founder it takes three. It can also end others' posts, "
            + $"store files and documents on any node, and use tools that allow trusted members. {Limit}";
    }

    private void CheckDirection(Member member, Level level, LevelDirection direction)
    {
        var rightCommand = direction switch
        {
            LevelDirection.Up when member.Level > level => "demote",
            LevelDirection.Down when member.Level < level => "promote",
            _ => null,
        };
        if (rightCommand is not null)
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState,
                $"{directory.NameOf(member.Id)} is at level {member.Level.ToName()}. Use `edgenode {rightCommand}`.");
        }
    }

    private List<NodeId> WithOtherDevices(NodeId target)
    {
        if (IsOwn(target))
        {
            throw EdgeNodeException.BadRequest(
                "--with-devices is for another owner's. "
                + "Revoke your own one by one, or take them all out with `edgenode leave`.");
        }

        List<NodeId> targets = [target, .. OtherDevicesOf(target).Select(device => device.Id)];
        if (targets.Count > 1)
        {
            targets.RemoveAll(membership.IsRevoked);
        }

        return targets;
    }

    private NodeId? OwnerOf(NodeId node) => membership.Roster.FindDevice(node)?.Owner;

    private bool IsOwn(NodeId node) => OwnerOf(node) == membership.Device?.Owner;

    private IEnumerable<Member> OtherDevicesOf(NodeId node) =>
        membership.Roster.Active.Where(member => member.Id != node && member.Owner == OwnerOf(node));

    private DecisionOutcome Summarise(List<Decision> decisions)
    {
        var unfinished = decisions.FindAll(decision => decision.Event is null);
        var shown = unfinished.Count > 0 ? unfinished : decisions;
        var proposals = new ProposalSet(shown.ConvertAll(decision => decision.Proposal));
        var first = proposals.First;
        var outcome = new DecisionOutcome(proposals, shown[0].Event, shown.Max(decision => decision.Missing))
        {
            CouldSign = [.. governance.CouldSign(first)],
        };

        if (first.NewLevel is { } level)
        {
            return outcome.Event?.Type == EventTypes.Promoted
                ? outcome with { Power = PowerOf(level, directory.NameOf(first.Target), governance.SignersToRevoke()) }
                : outcome;
        }

        if (!IsOwn(first.Target))
        {
            var staying = OtherDevicesOf(first.Target).Where(device => !proposals.Concerns(device.Id));
            return outcome with { DevicesThatStay = [.. staying] };
        }

        return outcome.Event is null ? outcome : outcome with { LastDeeds = directory.LastDeedsOf(first.Target) };
    }
}
