using System.Text;
using EdgeNode.Community.Log;
using EdgeNode.Core.Time;

namespace EdgeNode.Community.Members;

/// <summary>
/// The inviter's word that an invite was redeemed in time. Only the inviter judges expiry, so a join from outside must
/// either carry this signature or be handed to the inviter itself.
/// </summary>
internal static class Welcome
{
    public static byte[] Message(NodeId community, NodeId invitee, string inviteId) =>
        [.. "edgenode.welcome.1"u8, .. community.ToArray(), .. invitee.ToArray(), .. Encoding.UTF8.GetBytes(inviteId)];

    public static void Check(Act act, Ledger ledger, NodeId self, MeshClock clock)
    {
        if (act.Type != EventTypes.Joined || ledger.Roster.InviteOf(act) is not { Own: false } invite)
        {
            return;
        }

        var message = Message(ledger.Community, act.Author, invite.Id);
        if (act.Welcome is { } signature && invite.Author.Verify(message, signature))
        {
            return;
        }

        if (invite.Author != self)
        {
            throw EdgeNodeException.Unauthorized(
                "Hand this join to the inviter, who judges whether the invite has expired.");
        }

        CheckExpiry(invite, clock);
    }

    /// <summary>An inviter that does not know the date, or did not when it invited, lets the invite stand.</summary>
    public static void CheckExpiry(Act invite, MeshClock clock)
    {
        if (HasExpired(invite, clock))
        {
            throw new EdgeNodeException(
                ErrorCodes.Expired, $"The invite expired at {Rfc3339.Format(invite.Expires)}. Ask for a new one.");
        }
    }

    public static bool HasExpired(Act invite, MeshClock clock) =>
        invite.WallClock >= Product.BuiltAfter && clock.Now > invite.Expires;
}
