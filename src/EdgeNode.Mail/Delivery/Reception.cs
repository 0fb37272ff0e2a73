using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Mail.Wire;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail.Delivery;

/// <summary>Checks and stores what other nodes bring. Whoever brings it, only its signer's membership counts.</summary>
internal sealed class Reception(Mailbox mailbox, Counter dropped)
{
    private NodeId Self => mailbox.Identity.Id;

    /// <summary>Answers once everything is on disk, with one receipt for each run of each sender. An envelope that was taken in part is not done.</summary>
    public async Task<Answer> AcceptAsync(IReadOnlyList<Parcel> parcels)
    {
        var outcomes = await Task.WhenAll(parcels.Select(AcceptAsync));
        var receipts = outcomes.Select(outcome => outcome.Taken).OfType<Taken>()
            .GroupBy(taken => taken with { First = 0 }, taken => taken.First)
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

    private async Task<Outcome> AcceptAsync(Parcel parcel)
    {
        try
        {
            return parcel.IsEnvelope ? await AcceptEnvelopeAsync(parcel) : await AcceptReceiptAsync(parcel);
        }
        catch (InvalidDataException)
        {
            dropped.Add();
            return new Outcome(null, null);
        }
        catch (EdgeNodeException e)
        {
            return new Outcome(null, e.Message);
        }
    }

    private async Task<Outcome> AcceptEnvelopeAsync(Parcel parcel)
    {
        var envelope = Envelope.Verify(parcel.Bytes);
        Check(envelope.From, envelope.To);
        var batch = mailbox.Cipher.Open(envelope);
        var result = await mailbox.Store.WriteAsync(db =>
        {
            // A revocation may have been stored while this write waited for its turn.
            Check(envelope.From, envelope.To);
            mailbox.Marks.SavePeers(db);
            return mailbox.Intake.Accept(db, envelope.From, batch, parcel);
        });
        if (result.Blockage is { } blockage)
        {
            var part = result.Taken > 0 ? $", though {result.Taken} of its letters were taken" : null;
            mailbox.Log.LogDebug("A batch from {Sender} must come again{Part}: {Reason}", envelope.From, part, blockage);
        }

        return new Outcome(result.HasReceipt ? new Taken(envelope.From, batch.Run, batch.Letters[0].Seq) : null, result.Blockage?.ToString());
    }

    private async Task<Outcome> AcceptReceiptAsync(Parcel parcel)
    {
        var receipt = Receipt.Verify(parcel.Bytes);
        Check(receipt.From, receipt.To);
        return await mailbox.Store.ReclaimAsync(db =>
        {
            mailbox.Marks.SavePeers(db);
            mailbox.Settlement.Apply(db, receipt);
            return new Outcome(null, null);
        });
    }

    /// <summary>An unknown signer's mail is refused for now and not dropped: word of a new member can arrive after its first letter.</summary>
    private void Check(NodeId from, NodeId to)
    {
        if (to != Self || mailbox.Members.IsBarred(from))
        {
            throw new InvalidDataException("The parcel is for another node, or from a revoked one.");
        }

        if (from != Self && !mailbox.Members.IsMember(from) && !mailbox.Members.HasLeft(from))
        {
            throw EdgeNodeException.Unauthorized($"{from.Short} is not a member of the recipient's community.");
        }
    }

    private sealed record Taken(NodeId Sender, long Run, long First);

    /// <param name="Refusal">Why the parcel must come again, if it must.</param>
    private sealed record Outcome(Taken? Taken, string? Refusal);
}
