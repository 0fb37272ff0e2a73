using EdgeNode.Core;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Delivery;

/// <summary>The recipient as a round of delivery sees it: over a link, or this very node.</summary>
internal sealed record Doorstep(byte[] AgreementKey, long Epoch, Func<IReadOnlyList<Parcel>, Task<Answer>> OfferAsync);

/// <summary>Offers a node everything that waits in one flow, a batch at a time, until it refuses.</summary>
internal sealed class Round(Flow flow, Mailbox mailbox, Reception reception, BulkTurns turns)
{
    /// <summary>After a refusal one letter is offered, and then so many times more with each batch that is taken.</summary>
    private const int Growth = 8;

    private long _offered;
    private int _maxLetters = Batch.MaxLetters;

    /// <summary>The position at which the last page of carried mail ended, if all of it was refused.</summary>
    private long? _refusedThrough;

    public bool HasWork => flow.CarriedFrom is null ? mailbox.Dispatch.HasWaiting(flow.To, flow.Lane.Floor) : mailbox.Carried.HasWaiting(flow);

    /// <summary>Whether this is mail carried for a revoked node. It stays here until <see cref="Eviction"/> has dropped it.</summary>
    public bool IsBarred => flow.CarriedFrom is { } sender && mailbox.IsBarred(sender);

    /// <exception cref="EdgeNodeException">Something is left, for the reason given.</exception>
    public async Task RunAsync(Doorstep door)
    {
        _offered = 0;
        var more = true;
        while (more)
        {
            using var turn = await turns.TakeAsync(flow.To, flow.Lane);
            more = flow.CarriedFrom is null ? await DeliverOwnAsync(door) : await HandOverCarriedAsync(door);
        }
    }

    /// <summary>Always from the oldest letter that waits, so the recipient never has a gap to wait for.</summary>
    /// <returns>False when nothing was left to offer.</returns>
    private async Task<bool> DeliverOwnAsync(Doorstep door)
    {
        if (await mailbox.Dispatch.NextAsync(flow.To, flow.Lane.Floor, door.Epoch, _maxLetters) is not { } batch)
        {
            return false;
        }

        if (batch.Letters[0].Seq <= _offered)
        {
            throw EdgeNodeException.BadRequest("The recipient gave no receipt for the mail that it took.");
        }

        _offered = batch.Letters[0].Seq;
        var answer = await door.OfferAsync([new Parcel(mailbox.Cipher.Seal(flow.To, door.AgreementKey, batch))]);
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

    private async Task<bool> HandOverCarriedAsync(Doorstep door)
    {
        var page = mailbox.Carried.Next(flow);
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

        var answer = await door.OfferAsync(page.ConvertAll(item => item.Parcel));
        _refusedThrough = answer.Done.Contains(true) ? null : end;
        if (answer.Done.Contains(true))
        {
            var receipts = answer.Receipts
                .Select(signed => new SignedReceipt(Receipt.Verify(signed), signed))
                .Where(item => item.Receipt.From == flow.To && mailbox.Members.IsMember(item.Receipt.To));
            await mailbox.Carried.FinishAsync([.. page.Where((_, index) => answer.Done[index])], [.. receipts]);
        }

        Require(answer);
        return true;
    }

    /// <summary>A node of release 0.1.0, and one whose disk is full, does not name itself in its reason.</summary>
    private void Require(Answer answer)
    {
        if (answer.Done.Contains(false))
        {
            var name = mailbox.Members.NameOf(flow.To);
            throw EdgeNodeException.OverCapacity(answer.Reason.StartsWith(name, StringComparison.Ordinal) ? answer.Reason : $"{name} says: {answer.Reason}");
        }
    }
}
