using EdgeNode.Core.Keys;
using EdgeNode.Core.Wire;

namespace EdgeNode.Mail.Wire;

/// <summary>
/// A sender's word to its carrier: drop my envelopes for that node whose first letter lies in this stretch of one lane.
/// </summary>
internal sealed record Recall(NodeId To, long After, long Through)
{
    public static Recall Parse(ReadOnlyMemory<byte> bytes) => Pack.Read(bytes, static (ref reader) =>
    {
        reader.ReadFields(3);
        return new Recall(reader.ReadNodeId(), RangeSet.ReadSeq(ref reader), RangeSet.ReadSeq(ref reader));
    });

    public byte[] ToBytes() => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(3);
        writer.Write(To);
        writer.Write(After);
        writer.Write(Through);
    });
}
