using EdgeNode.Community.Members;
using EdgeNode.Community.Sync;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Pairing;

/// <summary>
/// The end of a pairing, once both sides have proven the code: one admits, and the other joins. Each returns its peer
/// as a member.
/// </summary>
internal sealed class Enrolment(Membership membership, Admission admission, Handover handover, ILogger<Pairer> log)
{
    /// <summary>Makes the peer a device of this owner's. A node that is alone founds a community first.</summary>
    public async Task<Member> AdmitPeerAsync(LinkStream stream, CancellationToken cancel)
    {
        var link = stream.Link;
        if (membership.IsRevoked(link.Peer))
        {
            throw Membership.KeyWasRevoked();
        }

        await admission.FoundAsync();
        var invite = await admission.InviteOwnAsync(link.Peer, link.Record.Name);
        await handover.SendAsync(stream, invite.Community, invite.Id, welcome: null, cancel);
        await handover.AcceptAsync(stream, cancel);
        return PairedWith(link);
    }

    /// <summary>Makes this node a device of the peer's owner.</summary>
    public async Task<Member> JoinPeerAsync(LinkStream stream, CancellationToken cancel)
    {
        var history = await Handover.ReceiveAsync(stream, cancel);
        var joined = await admission.JoinAsDeviceOfAsync(stream.Link.Peer, history);
        await Handover.AnswerAsync(stream, joined, cancel);
        return PairedWith(stream.Link);
    }

    private Member PairedWith(Link link)
    {
        var name = link.Record.Name;
        log.LogInformation("Paired with {Name}", name);
        return membership.Find(link.Peer) ?? throw PairingRules.Refused($"{name} is no longer a member.");
    }
}
