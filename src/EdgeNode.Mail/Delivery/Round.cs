using EdgeNode.Core;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Delivery;

/// <summary>Offers a node everything that waits in one flow, a batch at a time, until it refuses.</summary>
internal sealed class Round(
    Flow flow,
    Dispatch dispatch,
    CarriedMail carried,
    EnvelopeCipher cipher,
    Reception reception,
    MailMembers members,
    BulkTurns turns)
{
    /// <summary>
    /// After a refusal one letter is offered, and then so many times more with each batch that is taken.
    /// </summary>
    private const int Growth = 8;

    private long _offered;
    private int _maxLetters = Batch.MaxLetters;

    /// <summary>The position at which the last page of carried mail ended, if all of it was refused.</summary>
    private long? _refusedThrough;

    public bool HasWork =>
        flow.CarriedFrom is null ? dispatch.HasWaiting(flow.To, flow.Lane.Floor) : carried.HasWaiting(flow);

    /// <summary>
    /// Whether this is mail carried for a revoked node. It stays here until <see cref="Eviction"/> has dropped it.
    /// </summary>
    public bool IsBarred => flow.CarriedFrom is { } sender && members.IsBarred(sender);

    /// <exception cref="EdgeNodeException">Something is left, for the reason given.</exception>
    public async Task RunAsync(Recipient recipient, CancellationToken stop)
    {
        _offered = 0;
        var more = true;
        while (more)
        {
            stop.ThrowIfCancellationRequested();
            using var turn = await turns.TakeAsync(flow.To, flow.Lane);
            more = flow.CarriedFrom is null ? await DeliverOwnAsync(recipient) : await DeliverCarriedAsync(recipient);
        }
    }

    /// <summary>Always from the oldest letter that waits, so the recipient never has a gap to wait for.</summary>
    /// <returns>False when nothing was left to offer.</returns>
    private async Task<bool> DeliverOwnAsync(Recipient recipient)
    {
        if (await dispatch.NextAsync(flow.To, flow.Lane.Floor, recipient.Epoch, _maxLetters) is not { } batch)
        {
            return false;
        }

        if (batch.Letters[0].Seq <= _offered)
        {
            throw EdgeNodeException.BadRequest("The recipient gave no receipt for the mail that it took.");
        }

        _offered = batch.Letters[0].Seq;
        var envelope = cipher.Seal(flow.To, recipient.AgreementKey, batch);
        var answer = await recipient.OfferAsync([new Parcel(envelope)]);
        _maxLetters = answer.Done[0] ? Math.Min(Growth * _maxLetters, Batch.MaxLetters) : 1;

        // A recipient that refuses the batch may have taken its first letters.
        var noted = await reception.AcceptAsync([.. answer.Receipts.Select(receipt => new Parcel(receipt))]);
        Require(answer);
        if (noted.Done.Contains(false))
        {
            throw EdgeNodeException.OverCapacity($"Its receipt cannot be stored here. {noted.Reason}");
        }

        return true;
    }

    private async Task<bool> DeliverCarriedAsync(Recipient recipient)
    {
        var page = carried.Next(flow);
        if (page.Count == 0 || IsBarred)
        {
            return false;
        }

        // A refused page is tried by its first parcel, unless a new one has come, which may withdraw the others.
        var end = page[^1].Position;
        if (end == _refusedThrough)
        {
            page = page[..1];
        }

        var answer = await recipient.OfferAsync(page.ConvertAll(item => item.Parcel));
        _refusedThrough = answer.Done.Contains(true) ? null : end;
        if (answer.Done.Contains(true))
        {
            var receipts = answer.Receipts
                .Select(signed => new SignedReceipt(Receipt.Verify(signed), signed))
                .Where(item => item.Receipt.From == flow.To && members.IsMember(item.Receipt.To));
            await carried.FinishAsync([.. page.Where((_, index) => answer.Done[index])], [.. receipts]);
        }

        Require(answer);
        return true;
    }

    private void Require(Answer answer)
    {
        if (answer.Done.Contains(false))
        {
            var name = members.NameOf(flow.To);
            throw EdgeNodeException.OverCapacity(PeerReason.Quote(answer.Reason, name, speaker: name));
        }
    }
}
