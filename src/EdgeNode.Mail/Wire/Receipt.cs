using EdgeNode.Core.Keys;
using EdgeNode.Core.Wire;
using MessagePack;

namespace EdgeNode.Mail.Wire;

/// <summary>
/// A recipient's signed word on one run of a sender. It has the letters in <paramref name="Stored"/> on disk. Any other
/// from <paramref name="First"/> to <paramref name="Cursor"/> is refused for good. It stays true, so replaying it does
/// no harm.
/// </summary>
internal sealed record Receipt(NodeId From, NodeId To, long Run, long First, long Cursor, RangeSet Stored)
{
    public const int MaxBytes = 64 * 1024;

    private static ReadOnlySpan<byte> Label => "edgenode receipt 1"u8;

    public static Receipt Verify(ReadOnlyMemory<byte> bytes)
    {
        if (bytes.Length > MaxBytes)
        {
            throw new InvalidDataException($"A receipt may have {MaxBytes} bytes.");
        }

        return Signed.Read(Label, bytes, Read, static receipt => receipt.From);
    }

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

    private static Receipt Read(ref MessagePackReader reader)
    {
        reader.ReadFields(6);
        return new Receipt(
            From: reader.ReadNodeId(),
            To: reader.ReadNodeId(),
            Run: reader.ReadInt64(),
            First: RangeSet.ReadSeq(ref reader),
            Cursor: RangeSet.ReadSeq(ref reader),
            Stored: RangeSet.Read(ref reader));
    }
}
