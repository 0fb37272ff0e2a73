using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Wire;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail.Delivery;

/// <summary>Checks and stores what other nodes bring. Whoever brings it, only its signer's membership counts.</summary>
internal sealed class Reception(
    Identity identity,
    EnvelopeCipher cipher,
    Store store,
    Intake intake,
    Settlement settlement,
    Marks marks,
    MailMembers members,
    Counter dropped,
    ILogger log)
{
    /// <summary>
    /// Answers once everything is on disk, with one receipt for each run of each sender. An envelope that was taken in
    /// part is not done.
    /// </summary>
    public async Task<Answer> AcceptAsync(IReadOnlyList<Parcel> parcels)
    {
        var outcomes = await Task.WhenAll(parcels.Select(AcceptAsync));
        var runs = outcomes
            .Select(outcome => outcome.Taken)
            .OfType<Taken>()
            .GroupBy(taken => taken with { First = 0 }, taken => taken.First);
        var receipts = runs.Select(run => intake.ReceiptFor(run.Key.Sender, run.Key.Run, run.Min()));
        var firstRefused = outcomes.FirstOrDefault(outcome => outcome.Refusal is not null);
        return new Answer(
            Done: [.. outcomes.Select(outcome => outcome.Refusal is null)],
            Receipts: [.. receipts.Select(receipt => (ReadOnlyMemory<byte>)receipt.Sign(identity.Signing))],
            Reason: firstRefused?.Refusal ?? string.Empty);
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
        var batch = cipher.Open(envelope);
        var result = await store.WriteAsync(db =>
        {
            // A revocation may have been stored while this write waited for its turn.
            Check(envelope.From, envelope.To);
            marks.SavePeers(db);
            return intake.Accept(db, envelope.From, batch, parcel);
        });
        if (result.Blockage is { } blockage)
        {
            var part = result.Taken > 0 ? $", though {result.Taken} of its letters were taken" : null;
            log.LogDebug("A batch from {Sender} must come again{Part}: {Reason}", envelope.From, part, blockage);
        }

        var taken = result.HasReceipt ? new Taken(envelope.From, batch.Run, batch.Letters[0].Seq) : null;
        return new Outcome(taken, result.Blockage?.ToString());
    }

    private async Task<Outcome> AcceptReceiptAsync(Parcel parcel)
    {
        var receipt = Receipt.Verify(parcel.Bytes);
        Check(receipt.From, receipt.To);
        return await store.ReclaimAsync(db =>
        {
            marks.SavePeers(db);
            settlement.Apply(db, receipt);
            return new Outcome(null, null);
        });
    }

    /// <summary>
    /// An unknown signer's mail is refused for now and not dropped: word of a new member can arrive after its first
    /// letter.
    /// </summary>
    private void Check(NodeId from, NodeId to)
    {
        if (to != members.Self || members.IsBarredEvenIfSelf(from))
        {
            throw new InvalidDataException("The parcel is for another node, or from a revoked one.");
        }

        if (!members.IsSelfOrMember(from) && !members.HasLeft(from))
        {
            throw EdgeNodeException.Unauthorized($"{from.Short} is not a member of the recipient's community.");
        }
    }

    private sealed record Taken(NodeId Sender, long Run, long First);

    /// <param name="Refusal">Why the parcel must come again, if it must.</param>
    private sealed record Outcome(Taken? Taken, string? Refusal);
}
