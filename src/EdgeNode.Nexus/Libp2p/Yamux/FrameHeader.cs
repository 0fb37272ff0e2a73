using System.Buffers.Binary;

namespace EdgeNode.Nexus.Libp2p.Yamux;

internal enum FrameType : byte
{
    Data,
    WindowUpdate,
    Ping,
    GoAway,
}

[Flags]
internal enum FrameFlags : ushort
{
    None = 0,
    Syn = 1,
    Ack = 2,
    Fin = 4,
    Reset = 8,
}

/// <summary>Twelve big-endian bytes: version 0, type, flags, stream id, value. Only a data frame has a body.</summary>
/// <param name="Value">The body's length, the window's increase, a ping's number or the reason for going away.</param>
internal readonly record struct FrameHeader(FrameType Type, FrameFlags Flags, uint Stream, uint Value)
{
    public const int Size = 12;

    public static FrameHeader Read(ReadOnlySpan<byte> bytes) => bytes[0] == 0 && bytes[1] <= (byte)FrameType.GoAway
        ? new(
            (FrameType)bytes[1],
            (FrameFlags)BinaryPrimitives.ReadUInt16BigEndian(bytes[2..]),
            BinaryPrimitives.ReadUInt32BigEndian(bytes[4..]),
            BinaryPrimitives.ReadUInt32BigEndian(bytes[8..]))
        : throw new InvalidDataException("A Yamux frame has an unknown version or type.");

    public bool Has(FrameFlags flag) => (Flags & flag) != 0;

    public void Write(Span<byte> bytes)
    {
        (bytes[0], bytes[1]) = (0, (byte)Type);
        BinaryPrimitives.WriteUInt16BigEndian(bytes[2..], (ushort)Flags);
        BinaryPrimitives.WriteUInt32BigEndian(bytes[4..], Stream);
        BinaryPrimitives.WriteUInt32BigEndian(bytes[8..], Value);
    }
}
