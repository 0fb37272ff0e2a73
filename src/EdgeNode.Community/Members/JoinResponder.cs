using System.Text;
using EdgeNode.Community.Sync;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Community.Members;

/// <summary>The inviter's side of a join. <see cref="InviteRedeemer"/> is the invitee's.</summary>
internal sealed class JoinResponder(
    Membership membership,
    Handover handover,
    LocalNode local,
    LinkRouter router,
    MeshClock clock,
    TimeProvider time) : IPart
{
    public static readonly Operation Join = new(Channel.Federation, "join");

    public void Attach() => router.OnStream(Join, Access.Anyone, ExchangeDeadline.Limit(AnswerAsync, time));

    private async Task AnswerAsync(LinkStream stream, CancellationToken cancel)
    {
        var invitee = stream.Link.Peer;
        var invite = RequireOpenInvite(invitee, Encoding.UTF8.GetString(stream.Opening.Span));
        if (membership.IsRevoked(invitee))
        {
            throw Membership.KeyWasRevoked();
        }

        Welcome.CheckExpiry(invite, clock);
        var community = membership.Community!.Value;
        var welcome = local.Identity.Signing.Sign(Welcome.Message(community, invitee, invite.Id));
        await handover.SendAsync(stream, community, invite.Id, welcome, cancel);
        await handover.AcceptAsync(stream, cancel);
    }

    private Act RequireOpenInvite(NodeId invitee, string id)
    {
        var roster = membership.Roster;
        var invite = roster.FindInvite(invitee, id, found => !found.Own && found.Author == local.Id);
        if (invite is null || membership.Me is null || roster.Find(invitee)?.Until > invite.Lamport)
        {
            throw EdgeNodeException.Unauthorized($"{local.Name} has no open invite for this node. Ask for a new one.");
        }

        return invite;
    }
}
