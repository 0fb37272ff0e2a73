using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Delivery;

/// <summary>The recipient as a round of delivery sees it: over a link, or this very node.</summary>
internal sealed record Doorstep(byte[] AgreementKey, long Epoch, Func<IReadOnlyList<Parcel>, Task<Answer>> OfferAsync);

/// <summary>Offers one node everything that waits for it, a batch at a time.</summary>
internal sealed class Round(NodeId to, Mailbox mailbox, Reception reception)
{
    private long _resumeAfter;

    public bool HasWork => mailbox.Dispatch.HasWaiting(to) || mailbox.Carried.HasWaiting(to);

    /// <exception cref="EdgeNodeException">Something is left, for the reason given.</exception>
    public Task RunAsync(Doorstep door) => Task.WhenAll(HandOverCarriedAsync(door), DeliverOwnAsync(door));

    /// <summary>Always from the oldest letter that waits, so the recipient never has a gap to wait for.</summary>
    private async Task DeliverOwnAsync(Doorstep door)
    {
        var offered = 0L;
        while (await mailbox.Dispatch.NextAsync(to, after: 0, door.Epoch) is { } batch)
        {
            if (batch.Letters[0].Seq <= offered)
            {
                throw EdgeNodeException.BadRequest("The recipient gave no receipt for the mail that it took.");
            }

            offered = batch.Letters[0].Seq;
            var answer = Require(await door.OfferAsync([new Parcel(mailbox.Cipher.Seal(to, door.AgreementKey, batch))]));
            Require(await reception.AcceptAsync([.. answer.Receipts.Select(receipt => new Parcel(receipt))]));
        }
    }

    /// <summary>Stops at a page that is refused whole. The next round goes on behind it, so it cannot block the rest.</summary>
    private async Task HandOverCarriedAsync(Doorstep door)
    {
        Answer? refused = null;
        var after = mailbox.Carried.Next(to, _resumeAfter).Count > 0 ? _resumeAfter : 0;
        for (_resumeAfter = 0; mailbox.Carried.Next(to, after) is { Count: > 0 } page; after = page[^1].Position)
        {
            var answer = await door.OfferAsync([.. page.Select(item => item.Parcel)]);
            refused = answer.Done.Contains(false) ? answer : refused;
            if (!answer.Done.Contains(true))
            {
                _resumeAfter = page[^1].Position;
                break;
            }

            await mailbox.Carried.FinishAsync(
                [.. page.Where((_, index) => answer.Done[index]).Select(item => item.Position)],
                [.. answer.Receipts.Select(signed => (Receipt: Receipt.Verify(signed), Signed: signed))
                    .Where(item => item.Receipt.From == to && mailbox.Members.IsMember(item.Receipt.To))]);
        }

        if (refused is not null)
        {
            Require(refused);
        }
    }

    private static Answer Require(Answer answer) => answer.Done.Contains(false) ? throw EdgeNodeException.OverCapacity(answer.Reason) : answer;
}
