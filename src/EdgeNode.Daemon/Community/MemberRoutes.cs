using EdgeNode.Community.Members;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Daemon.Community;

/// <summary>Who belongs, and coming and going as an owner.</summary>
internal sealed class MemberRoutes(
    Membership membership,
    Invites invites,
    Departures departures,
    Governance governance,
    RootKey root,
    MemberDirectory directory,
    MemberView view)
{
    public void Map(NodeRoutes routes)
    {
        routes.Api.Serve(CommunityApi.Members, (request, _) => view.Members(request.All));
        routes.Api.Serve(CommunityApi.Invite, (request, _) => InviteAsync(request));
        routes.Api.Serve(CommunityApi.Join, (request, call) => JoinAsync(request, call.Cancel));
        routes.Api.Serve(CommunityApi.Leave, (request, _) => LeaveAsync(request));
        routes.Api.Serve(CommunityApi.SetAdministrator, (request, _) => SetAdministratorAsync(request));
        routes.AddToStatus.Add(status => status with
        {
            RootKey = root.CanExport,
            FormerRoots = FormerRoots(),
            Membership = Status(),
        });
    }

    private MembershipStatus? Status()
    {
        if (membership.Me is not { } me)
        {
            return null;
        }

        return new MembershipStatus
        {
            Name = membership.Roster.Name,
            Members = membership.Members.Count,
            Level = me.Level.ToName(),
            Administrator = me.IsAdministrator,
            RootKey = root.IsHere,
            Following = departures.Following,
        };
    }

    private IReadOnlyList<string> FormerRoots() =>
        [.. membership.FormerRoots.Select(community => community.ToString())];

    private async Task<InviteAnswer> InviteAsync(InviteRequest request)
    {
        var invite = await invites.InviteByNameAsync(request.Node, request.Name, request.Level, request.TtlSeconds);
        return new InviteAnswer
        {
            Invite = invite.Text,
            EventId = invite.EventId,
            Invitee = invite.Invitee.ToString(),
            ExpiresAt = Rfc3339.Format(invite.Expires),
        };
    }

    private async Task<JoinAnswer> JoinAsync(JoinRequest request, CancellationToken cancel)
    {
        var invitation = Invitation.Parse(request.Invite);
        var at = request.At is null ? null : NodeUrl.Parse(request.At);
        var joined = await invites.JoinAsync(invitation, at, request.Bring, request.ReleaseRoot, cancel);
        return new JoinAnswer
        {
            Community = membership.Community!.Value.ToString(),
            Name = membership.Roster.Name,
            Following = departures.Following,
            FormerRoots = FormerRoots(),
            Invite = request.Invite,
            EventId = joined.Id,
        };
    }

    private async Task<LeaveAnswer> LeaveAsync(LeaveRequest request)
    {
        await departures.LeaveAsync(request.ReleaseRoot);
        return new LeaveAnswer
        {
            Community = membership.Community!.Value.ToString(),
            Name = membership.Roster.Name,
            Following = departures.Following,
            FormerRoots = FormerRoots(),
        };
    }

    private async Task<IReadOnlyList<CommunityMemberInfo>> SetAdministratorAsync(AdministratorRequest request)
    {
        await governance.SetAdministratorAsync(directory.Resolve(request.Node), request.Administrator ?? true);
        return view.Members();
    }
}
