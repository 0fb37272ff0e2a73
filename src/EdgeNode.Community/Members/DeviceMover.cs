using EdgeNode.Community.Log;
using EdgeNode.Community.Sync;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Community.Members;

/// <summary>
/// Brings a device along after its owner has moved. The device keeps calling the owner's other nodes, and whichever it
/// meets shows it its invite. It follows if an administrator wrote that.
/// </summary>
internal sealed class DeviceMover(
    Membership membership,
    Admission admission,
    EventLog log,
    Handover handover,
    LinkManager links,
    LinkRouter router,
    TimeProvider time,
    ILogger<Departures> logger) : IPart, IHostedService
{
    private static readonly Operation Follow = new(Channel.Federation, "follow");

    private readonly TaskGroup _tasks = new(logger);

    public void Attach()
    {
        router.OnStream(Follow, Access.Own, ExchangeDeadline.Limit(FollowAsync, time));
        links.LinkOpened += LeadIfAwaited;
    }

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => _tasks.StopAsync(cancellationToken);

    private void LeadIfAwaited(Link link)
    {
        if (link.Relation != Relation.Stranger || link.ClaimedCommunity is not { } old)
        {
            return;
        }

        if (old == membership.Community || membership.Me is null)
        {
            return;
        }

        var invite = membership.OpenMoves.LastOrDefault(open => open.Target == link.Peer && Move.OriginOf(open) == old);
        if (invite is null)
        {
            return;
        }

        Task Lead(CancellationToken cancel) => LeadAsync(link, old, invite, cancel);
        _tasks.Run("Bringing a device along", stop => ExchangeDeadline.RunWhileLinkedAsync(link, Lead, time, stop));
    }

    private async Task LeadAsync(Link link, NodeId old, Act invite, CancellationToken cancel)
    {
        // A device that was off may have missed the appointment or the recovery that made the mover its administrator.
        foreach (var events in SyncWire.Pages(OwnersEvents(old, link.Peer)))
        {
            await link.RequestAsync(SyncWire.Offer, SyncWire.EncodeEvents(events), cancel);
        }

        using var stream = await link.OpenStreamAsync(Follow, default, cancel);
        await handover.SendAsync(stream, membership.Community!.Value, invite.Id, welcome: null, cancel);
        await handover.AcceptAsync(stream, cancel);
    }

    /// <summary>
    /// What the root key and the device's owner had written in the former community when this node left it.
    /// </summary>
    private List<byte[]> OwnersEvents(NodeId community, NodeId device)
    {
        var kept = log.ReadFormer(community);
        var ownership = Ledger.Load(community, kept).Roster.Ownership;
        return kept
            .FindAll(entry => entry.Author == community || ownership.ShareOwner(entry.Author, device))
            .ConvertAll(entry => entry.Packed);
    }

    private async Task FollowAsync(LinkStream stream, CancellationToken cancel)
    {
        var history = await Handover.ReceiveAsync(stream, cancel);
        var from = membership.Community;
        var leadsElsewhere = history.Community != from;
        var joined = await admission.JoinAsync(history, from, invite => leadsElsewhere && IsOrderToMove(invite));
        await Handover.AnswerAsync(stream, joined, cancel);
    }

    /// <summary>Whether one of this owner's administrators wrote the invite, for this very stay of the node.</summary>
    private bool IsOrderToMove(Act invite)
    {
        if (!invite.Own || membership.Device is not { } me || !Move.NamesStay(invite, membership.Ledger, me))
        {
            return false;
        }

        return membership.RelationOf(invite.Author) == Relation.Own
            && membership.Roster.FindDevice(invite.Author)!.IsAdministrator;
    }
}
