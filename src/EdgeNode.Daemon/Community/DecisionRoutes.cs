using EdgeNode.Community.Members;

namespace EdgeNode.Daemon.Community;

/// <summary>Revocations and changes of level, which may need other members' signatures.</summary>
internal sealed class DecisionRoutes(Decisions decisions, MemberDirectory directory, MemberView view)
{
    public void Map(ApiRoutes api)
    {
        api.Serve(CommunityApi.SetLevel, (request, _) => SetLevelAsync(request));
        api.Serve(CommunityApi.Revoke, (request, _) => RevokeAsync(request));
        api.Serve(CommunityApi.ShowProposal, (request, _) => Describe(decisions.Read(request.Proposal)));
        api.Serve(CommunityApi.SignProposal, (request, _) => SignAsync(request));
    }

    private async Task<DecisionAnswer> SetLevelAsync(LevelRequest request)
    {
        var target = directory.Resolve(request.Node);
        var level = LevelNames.Parse(request.Level);
        var direction = request.Direction switch
        {
            LevelDirections.Up => LevelDirection.Up,
            LevelDirections.Down => LevelDirection.Down,
            _ => LevelDirection.Either,
        };
        return Describe(await decisions.SetLevelAsync(target, level, direction));
    }

    private async Task<DecisionAnswer> RevokeAsync(RevokeMemberRequest request)
    {
        var target = directory.Resolve(request.Node);
        return Describe(await decisions.RevokeAsync(target, request.Reason, request.Since, request.WithDevices));
    }

    private async Task<DecisionAnswer> SignAsync(ProposalRequest request) =>
        Describe(await decisions.SignAsync(request.Proposal));

    private ProposalInfo Describe(ProposalSet proposals)
    {
        var first = proposals.First;
        return new ProposalInfo
        {
            Proposal = proposals.ToString(),
            Target = first.Target.ToString(),
            Name = directory.NameOf(first.Target),
            With = [.. proposals.All.Skip(1).Select(proposal => directory.NameOf(proposal.Target))],
            NewLevel = first.NewLevel?.ToName(),
            Reason = first.Reason,
            Signers = [.. first.Signers.Select(directory.NameOf)],
        };
    }

    private DecisionAnswer Describe(DecisionOutcome outcome)
    {
        var proposal = Describe(outcome.Proposals);
        return new DecisionAnswer
        {
            Proposal = proposal.Proposal,
            Target = proposal.Target,
            Name = proposal.Name,
            With = proposal.With,
            NewLevel = proposal.NewLevel,
            Reason = proposal.Reason,
            Signers = proposal.Signers,
            EventId = outcome.Event?.Id,
            Missing = outcome.Missing,
            Members = view.Members(),
            CouldSign = view.NamesOf(outcome.CouldSign),
            DevicesThatStay = view.NamesOf(outcome.DevicesThatStay),
            LastActs = view.Acts(outcome.LastDeeds),
            Power = outcome.Power,
        };
    }
}
