using System.Text;
using EdgeNode.Community.Log;
using EdgeNode.Community.Pairing;
using EdgeNode.Community.Sync;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Community.Members;

/// <summary>The invitee's side of a join. <see cref="JoinResponder"/> is the inviter's.</summary>
internal sealed class InviteRedeemer(
    Membership membership,
    Admission admission,
    Departures departures,
    WindowFinder finder,
    Connector connector,
    PeerTable peers,
    LocalNode local,
    TimeProvider time)
{
    public async Task<LogEvent> JoinAsync(
        Invitation invitation, Uri? at, bool bring, bool releaseRoot, CancellationToken cancel)
    {
        var from = membership.Community;
        CheckMayJoin(invitation, bring);
        if (from is not null)
        {
            departures.RequireAdministrator(releaseRoot);
        }

        var link = await DialInviterAsync(invitation, at, cancel);
        using var attempt = AdmissionAttempt.Begin(link, time, cancel);
        LogEvent joined;
        try
        {
            joined = await RedeemAsync(link, invitation, from, releaseRoot, attempt.Token);
        }
        catch (Exception e) when (attempt.Explain(e) is { } explained)
        {
            throw explained;
        }

        await attempt.FinishAsync(connector, cancel);
        return joined;
    }

    private void CheckMayJoin(Invitation invitation, bool bring)
    {
        if (invitation.Invitee != local.Id)
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState,
                $"The invite is for the node {invitation.Invitee.Short}, and this is {local.Id.Short}. "
                + $"Ask for one for {local.Id}.");
        }

        if (membership.Community == invitation.Community)
        {
            throw new EdgeNodeException(ErrorCodes.BadState, "This node is already in that community.");
        }

        if (membership.Community is not null && !bring)
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState,
                "This node already has a community. Add --bring to move it and all its owner's devices to the new one; "
                + "they keep their identities and their mail.");
        }
    }

    private async Task<Link> DialInviterAsync(Invitation invitation, Uri? at, CancellationToken cancel)
    {
        var isOnLoopback = local.Urls.Any(own => own.IsLoopback);
        var allowed = invitation.Urls.Where(url => DialPolicy.Allows(url, namedFromThisMachine: isOnLoopback));
        foreach (var url in allowed.Reverse())
        {
            peers.Hint(invitation.Inviter, url);
        }

        try
        {
            return await finder.DialAsync(invitation.Inviter, at, cancel);
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.Partition)
        {
            throw EdgeNodeException.Unreachable(
                $"{e.Message} The inviter must be running; if it has another address, give that with --at URL.");
        }
    }

    /// <param name="from">The community that the node leaves; null for one that is alone.</param>
    private async Task<LogEvent> RedeemAsync(
        Link link, Invitation invitation, NodeId? from, bool releaseRoot, CancellationToken cancel)
    {
        var opening = Encoding.UTF8.GetBytes(invitation.EventId);
        using var stream = await link.OpenStreamAsync(JoinResponder.Join, opening, cancel);
        var history = await Handover.ReceiveAsync(stream, cancel);
        bool IsMeant(Act invite) => !invite.Own
            && invite.Author == invitation.Inviter
            && invite.Id == invitation.EventId
            && history.Community == invitation.Community;

        // A move is announced to the neighbours, so it starts only if the join will count.
        Move? move = null;
        if (from is not null && WouldAdmit(history, IsMeant))
        {
            move = await departures.PrepareMoveAsync(releaseRoot);
        }

        var joined = await admission.JoinAsync(history, from, IsMeant, move);
        await Handover.AnswerAsync(stream, joined, cancel);
        return joined;
    }

    private bool WouldAdmit(History history, Func<Act, bool> acceptable)
    {
        var there = Screening.OfHistory(history.Community, history.Events).Ledger.Roster;
        return there.FindInvite(local.Id, history.InviteId, acceptable) is not null && !there.IsRevoked(local.Id);
    }
}
