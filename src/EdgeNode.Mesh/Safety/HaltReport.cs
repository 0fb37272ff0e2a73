using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Gossip;

namespace EdgeNode.Mesh.Safety;

/// <summary>What a node says of itself once it has acted on the orders that it heard. It confirms them.</summary>
/// <param name="Reason">Who halted the node and why; null while it runs.</param>
internal sealed record HaltReport(string? Reason, bool SharingHalted, IReadOnlyList<OrderMark> Heard)
{
    public const int MaxReason = 400;

    public static HaltReport? TryRead(Bulletin? bulletin)
    {
        try
        {
            return bulletin is null ? null : Pack.Read(bulletin.Payload, (ref reader) =>
            {
                reader.ReadFields(3);
                var reason = reader.TryReadNil() ? null : reader.ReadText(MaxReason);
                return new HaltReport(reason, reader.ReadBoolean(), OrderMark.ReadList(ref reader));
            });
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    public byte[] Encode() => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(3);
        writer.Write(Reason?.Length > MaxReason ? Reason[..MaxReason] : Reason);
        writer.Write(SharingHalted);
        OrderMark.WriteList(ref writer, Heard);
    });

    public bool HasHeard(HaltOrder order) => OrderMark.Find(Heard, order.Author)?.Rank >= order.Rank;
}
