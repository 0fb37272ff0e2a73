using EdgeNode.Core;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Wire;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mail.Delivery;

/// <summary>Gives a carrier what it lacks of one flow. The <see cref="Handover"/> chooses the carriers.</summary>
internal sealed class CarrierSupply(
    Flow flow, Dispatch dispatch, EnvelopeCipher cipher, BulkTurns turns, TimeProvider time)
{
    /// <summary>A batch for which a carrier has no room is offered again with this many times fewer letters.</summary>
    private const int Shrink = 8;

    public bool HasWaitingAfter(long seq) => dispatch.HasWaiting(flow.To, seq);

    public List<Custody> ReadCustody() => dispatch.CustodyOf(flow);

    public long SuppliedThrough(List<Custody> custody, Link link) =>
        custody.Find(held => held.Carrier == link.Peer && held.Epoch == link.Record.Epoch)?.Through ?? flow.Lane.Floor;

    /// <summary>Returns when the carrier has everything, or the recipient is back.</summary>
    /// <param name="maxLetters">For the first batch. It doubles with each that is taken.</param>
    /// <exception cref="EdgeNodeException">The carrier refused or went away.</exception>
    public async Task RunAsync(
        Link link, NodeRecord recipient, int maxLetters, Func<bool> isAway, CancellationToken stop)
    {
        var through = SuppliedThrough(ReadCustody(), link);
        if (link.Record.Features.HasFlag(NodeFeatures.Lanes) && dispatch.RecallFor(flow.To, through) is { } recall)
        {
            await link.AskAsync(Operations.Recall, recall.ToBytes(), time, stop);
        }

        while (isAway())
        {
            using var turn = await turns.TakeAsync(link.Peer, flow.Lane);
            if (await dispatch.NextAsync(flow.To, through, recipient.Epoch, maxLetters) is not { } batch)
            {
                return;
            }

            try
            {
                await link.AskAsync(Operations.Carry, cipher.Seal(flow.To, recipient.AgreementKey, batch), time, stop);
            }
            catch (EdgeNodeException e) when (e.Code == ErrorCodes.CapacityExceeded && batch.Letters.Count > 1)
            {
                maxLetters = Math.Max(1, batch.Letters.Count / Shrink);
                continue;
            }

            maxLetters = Math.Min(2 * maxLetters, Batch.MaxLetters);
            through = batch.Letters[^1].Seq;
            await dispatch.NoteCarriedAsync(flow.To, new Custody(link.Peer, link.Record.Epoch, through));
        }
    }
}
