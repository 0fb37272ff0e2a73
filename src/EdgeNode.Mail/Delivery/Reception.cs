using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Delivery;

/// <summary>Checks and stores what other nodes bring. Whoever brings it, only its signer's membership counts.</summary>
internal sealed class Reception(Mailbox mailbox, Counter dropped)
{
    private NodeId Self => mailbox.Identity.Id;

    /// <summary>Answers once everything is on disk, with one receipt for each run of each sender.</summary>
    public async Task<Answer> AcceptAsync(IReadOnlyList<Parcel> parcels)
    {
        var outcomes = await Task.WhenAll(parcels.Select(AcceptAsync));
        var receipts = outcomes.Select(outcome => outcome.Taken).OfType<Taken>()
            .GroupBy(taken => (taken.Sender, taken.Run), taken => taken.First)
            .Select(run => mailbox.Intake.ReceiptFor(run.Key.Sender, run.Key.Run, run.Min()));
        return new Answer(
            [.. outcomes.Select(outcome => outcome.Refusal is null)],
            [.. receipts.Select(receipt => (ReadOnlyMemory<byte>)receipt.Sign(mailbox.Identity.Signing))],
            outcomes.Select(outcome => outcome.Refusal).FirstOrDefault(refusal => refusal is not null) ?? string.Empty);
    }

    /// <summary>Takes an envelope into custody from the member that sealed it.</summary>
    public Task CarryAsync(NodeId from, ReadOnlyMemory<byte> signed)
    {
        var envelope = Envelope.Verify(signed);
        return envelope.From == from && envelope.To != Self && mailbox.Members.IsMember(envelope.To)
            ? mailbox.Carried.TakeAsync(envelope, signed)
            : throw EdgeNodeException.Unauthorized("A carrier takes only a member's own mail, for another member that it knows.");
    }

    private async Task<(Taken? Taken, string? Refusal)> AcceptAsync(Parcel parcel)
    {
        try
        {
            if (parcel.IsEnvelope)
            {
                var envelope = Envelope.Verify(parcel.Bytes);
                Check(envelope.From, envelope.To);
                var batch = mailbox.Cipher.Open(envelope);
                await mailbox.Store.WriteAsync(db => mailbox.Intake.Accept(db, envelope.From, batch, parcel));
                return (new Taken(envelope.From, batch.Run, batch.Letters[0].Seq), null);
            }

            var receipt = Receipt.Verify(parcel.Bytes);
            Check(receipt.From, receipt.To);
            await mailbox.Store.WriteAsync(db => mailbox.Settlement.Apply(db, receipt));
            return default;
        }
        catch (InvalidDataException)
        {
            dropped.Add();
            return default;
        }
        catch (EdgeNodeException e)
        {
            return (null, e.Message);
        }
    }

    /// <summary>An unknown signer's mail is refused for now and not dropped: word of a new member can arrive after its first letter.</summary>
    private void Check(NodeId from, NodeId to)
    {
        if (to != Self || mailbox.Members.IsRevoked(from))
        {
            throw new InvalidDataException("The parcel is for another node, or from a revoked one.");
        }

        if (from != Self && !mailbox.Members.IsMember(from))
        {
            throw EdgeNodeException.Unauthorized($"{from.Short} is not a member of the recipient's community.");
        }
    }

    private sealed record Taken(NodeId Sender, long Run, long First);
}
