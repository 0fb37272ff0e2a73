using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Gossip;

namespace EdgeNode.Mesh.Safety;

/// <summary>An anchor's word, as the payload of its halt bulletin.</summary>
/// <param name="Number">One above the highest that the anchor had seen, so an old order that is replayed changes nothing.</param>
internal sealed record HaltOrder(NodeId Anchor, long Number, bool Halts, string Reason)
{
    public const int MaxReason = 200;

    public static HaltOrder? TryRead(Bulletin? bulletin)
    {
        try
        {
            return bulletin is null ? null : Pack.Read(bulletin.Payload, (ref reader) =>
            {
                reader.ReadFields(3);
                var order = new HaltOrder(bulletin.Subject, reader.ReadInt64(), reader.ReadBoolean(), reader.ReadText(MaxReason));
                return order.Number is > 0 and < 1L << 52 ? order : null;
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
        writer.Write(Number);
        writer.Write(Halts);
        writer.Write(Reason);
    });
}
