using EdgeNode.Core.Keys;
using EdgeNode.Core.Wire;

namespace EdgeNode.Mail.Wire;

/// <summary>
/// A recipient's signed word on one run of a sender. It has the letters in <paramref name="Stored"/> on disk. Any other from
/// <paramref name="First"/> to <paramref name="Cursor"/> is refused for good. It stays true, so replaying it does no harm.
/// </summary>
internal sealed record Receipt(NodeId From, NodeId To, long Run, long First, long Cursor, RangeSet Stored)
{
    public const int MaxBytes = 64 * 1024;

    private static ReadOnlySpan<byte> Label => "edgenode receipt 1"u8;

    public static Receipt Verify(ReadOnlyMemory<byte> bytes) => bytes.Length > MaxBytes
        ? throw new InvalidDataException($"A receipt may have {MaxBytes} bytes.")
        : Signed.Read(Label, bytes, static (ref reader) =>
        {
            reader.ReadFields(6);
            return new Receipt(
                reader.ReadNodeId(), reader.ReadNodeId(), reader.ReadInt64(), RangeSet.ReadSeq(ref reader), RangeSet.ReadSeq(ref reader), RangeSet.Read(ref reader));
        }, static receipt => receipt.From);

    public byte[] Sign(SigningKey key) => Signed.Write(Label, key, (ref writer) =>
    {
        writer.WriteArrayHeader(6);
        writer.Write(From);
        writer.Write(To);
        writer.Write(Run);
        writer.Write(First);
        writer.Write(Cursor);
        Stored.Write(ref writer);
    });
}
