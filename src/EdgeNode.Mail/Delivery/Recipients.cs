using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Wire;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Mail.Delivery;

/// <summary>A node that can be offered mail now: one at the other end of a link, or this very node.</summary>
internal sealed record Recipient(byte[] AgreementKey, long Epoch, Func<IReadOnlyList<Parcel>, Task<Answer>> OfferAsync);

/// <summary>Reaches the node that mail is for.</summary>
internal sealed class Recipients(
    Identity identity,
    Store store,
    Reception reception,
    Marks marks,
    LinkManager links,
    Connector connector,
    TimeProvider time)
{
    /// <summary>How long a dial may take before carriers get the mail as well.</summary>
    private static readonly TimeSpan DialPatience = TimeSpan.FromMilliseconds(300);

    /// <summary>The same for a request on a link.</summary>
    private static readonly TimeSpan AnswerPatience = TimeSpan.FromSeconds(3);

    public bool IsLinked(NodeId node) => node == identity.Id || links.Find(node) is not null;

    /// <param name="handover">Is told that the recipient is away while the dial or an answer is late.</param>
    /// <exception cref="EdgeNodeException">The node cannot be reached.</exception>
    public async Task<Recipient> ReachAsync(NodeId node, Handover? handover, CancellationToken stop)
    {
        if (node == identity.Id)
        {
            return new Recipient(identity.Agreement.PublicKey, store.Epoch, reception.AcceptAsync);
        }

        var link = await WatchAsync(connector.ReachAsync(node, stop), DialPatience, handover);
        return new Recipient(
            link.Record.AgreementKey,
            link.Record.Epoch,
            parcels => OfferAsync(link, parcels, handover, stop));
    }

    private async Task<Answer> OfferAsync(
        Link link, IReadOnlyList<Parcel> parcels, Handover? handover, CancellationToken stop)
    {
        var offer = new Offer(parcels, marks.Own);
        var request = link.AskAsync(Operations.Deliver, offer.ToBytes(), time, stop);
        var reply = await WatchAsync(request, AnswerPatience, handover);
        var answer = Answer.Parse(reply, parcels.Count);
        marks.NotePeer(link.Peer, answer.Mark);
        return answer;
    }

    private async Task<T> WatchAsync<T>(Task<T> step, TimeSpan patience, Handover? handover)
    {
        if (handover is null)
        {
            return await step;
        }

        void NoteLate(object? state) => handover.RecipientIsAway = true;

        T result;
        await using (step.IsCompleted ? null : time.CreateTimer(NoteLate, null, patience, Timeout.InfiniteTimeSpan))
        {
            result = await step;
        }

        handover.RecipientIsAway = false;
        return result;
    }
}
