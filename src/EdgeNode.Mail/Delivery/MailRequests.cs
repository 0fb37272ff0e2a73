using EdgeNode.Core.Lifetime;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Wire;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Mail.Delivery;

/// <summary>Answers the requests among the <see cref="Operations"/>.</summary>
/// <param name="started">Completes when the node has started.</param>
internal sealed class MailRequests(
    LinkRouter router,
    Task started,
    TransitGuard transit,
    NewsFirst newsFirst,
    Reception reception,
    Refusals refusals,
    CarriedMail carried,
    Marks marks,
    AgeInquiry ages) : IPart
{
    public void Attach()
    {
        router.OnRequest(Operations.Deliver, Access.Member, AcceptAsync);
        router.OnRequest(Operations.Carry, Access.Member, CarryAsync);
        router.OnRequest(Operations.Recall, Access.Member, RecallAsync);
        router.OnRequest(Operations.Age, Access.Member, (link, question, _) => new(ages.Answer(link.Peer, question)));
        router.OnRequest(Operations.Mark, Access.Member, (link, _, _) => new(marks.OfPeer(link.Peer)));
    }

    private async ValueTask<ReadOnlyMemory<byte>> AcceptAsync(
        Link link, ReadOnlyMemory<byte> payload, CancellationToken cancel)
    {
        // Until the node has started, a layer may not yet have asked for its kind of letter.
        await started.WaitAsync(cancel);
        transit.Check(link);
        var offer = Offer.Parse(payload);
        await newsFirst.RequireAsync(link, offer.Parcels, cancel);

        // The node may have been paused during that wait.
        transit.Check(link);
        marks.NotePeer(link.Peer, offer.Mark);
        var timesFreed = refusals.TimesFreed;
        var answer = await reception.AcceptAsync(offer.Parcels);
        if (answer.Done.Contains(false))
        {
            refusals.Note(link.Peer, timesFreed);
        }

        return (answer with { Mark = marks.Own }).ToBytes();
    }

    private async ValueTask<ReadOnlyMemory<byte>> CarryAsync(
        Link link, ReadOnlyMemory<byte> payload, CancellationToken cancel)
    {
        transit.Check(link);
        await carried.TakeAsync(link.Peer, payload);
        return default;
    }

    private async ValueTask<ReadOnlyMemory<byte>> RecallAsync(
        Link link, ReadOnlyMemory<byte> payload, CancellationToken cancel)
    {
        await carried.DropAsync(link.Peer, Recall.Parse(payload));
        return default;
    }
}
