using EdgeNode.Community.Log;
using EdgeNode.Community.Sync;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Members;

/// <summary>
/// Brings a device along after its owner has moved. The device keeps calling the owner's other nodes, and whichever it meets shows
/// it its invite. It follows if an administrator wrote that.
/// </summary>
internal sealed class Escort(Membership membership, Admission admission, EventLog log, Handover handover, TimeProvider time, ILogger logger)
{
    private static readonly Operation Follow = new(Channel.Federation, "follow");

    public void Serve(LinkManager links, LinkRouter router)
    {
        router.OnStream(Follow, Access.Own, stream => Handover.WithinTimeAsync(stream.Link, time, cancel => FollowAsync(stream, cancel), stream.Ended));
        links.LinkOpened += link =>
        {
            if (link.Relation == Relation.Stranger && link.ClaimedCommunity is { } old && old != membership.Community && membership.Me is not null
                && membership.OpenMoves.LastOrDefault(invite => invite.Target == link.Peer && Move.OriginOf(invite) == old) is { } invite)
            {
                Handover.WithinTimeAsync(link, time, cancel => LeadAsync(link, old, invite, cancel), link.Closed).Detach(logger, "Bringing a device along");
            }
        };
    }

    private async Task<bool> LeadAsync(Link link, NodeId old, Act invite, CancellationToken cancel)
    {
        // A device that was off may have missed the appointment or the recovery that made the mover its administrator.
        foreach (var events in SyncWire.Pages(OwnersEvents(old, link.Peer)))
        {
            await link.RequestAsync(SyncWire.Offer, SyncWire.EncodeEvents(events), cancel);
        }

        using var stream = await link.OpenStreamAsync(Follow, default, cancel);
        await handover.SendAsync(stream, membership.Community!.Value, invite.Id, null, cancel);
        await handover.AcceptAsync(stream, cancel);
        return true;
    }

    /// <summary>What the root key and the device's owner had written in the former community when this node left it.</summary>
    private List<byte[]> OwnersEvents(NodeId community, NodeId device)
    {
        var kept = log.ReadFormer(community);
        var kin = Ledger.Load(community, kept).Roster.Kin;
        return kept.FindAll(entry => entry.Author == community || kin.Together(entry.Author, device)).ConvertAll(entry => entry.Packed);
    }

    private async Task<bool> FollowAsync(LinkStream stream, CancellationToken cancel)
    {
        var history = await Handover.ReceiveAsync(stream, cancel);
        var from = membership.Community;
        bool IsFromAdministrator(Act invite) => invite.Own && history.Community != from
            && membership.Device is { } me && Move.NamesStay(invite, membership.Ledger, me)
            && membership.RelationOf(invite.Author) == Relation.Own && membership.Roster.FindDevice(invite.Author)!.IsAdministrator;
        var joined = await admission.JoinAsync(history, from, IsFromAdministrator);
        await Handover.AnswerAsync(stream, joined, cancel);
        return true;
    }
}
