using EdgeNode.Core;
using EdgeNode.Core.Wire;
using MessagePack;

namespace EdgeNode.Mail.Wire;

/// <summary>
/// The body of a <see cref="MailKind.FilePiece"/>. Each piece names the whole file, so the first can claim the room for
/// it.
/// </summary>
/// <param name="Ahead">How many letters later its message comes.</param>
/// <param name="Index">Which of that message's files it belongs to.</param>
internal sealed record FilePiece(
    long Ahead, int Index, string Box, string Name, long Size, long Offset, ReadOnlyMemory<byte> Data)
{
    public const int DataBytes = Limits.MailBodyBytes;

    private const long MaxSize = 1L << 40;

    /// <summary>An empty file has one piece too.</summary>
    public static long CountFor(long size) => Math.Max(1, (size + DataBytes - 1) / DataBytes);

    public static FilePiece Parse(ReadOnlyMemory<byte> bytes) => Pack.Read(bytes, static (ref reader) =>
    {
        reader.ReadFields(7);
        var piece = new FilePiece(
            Ahead: ReadSize(ref reader),
            Index: reader.ReadByte(),
            Box: MessageBody.ReadBox(ref reader),
            Name: ReadName(ref reader),
            Size: ReadSize(ref reader),
            Offset: ReadSize(ref reader),
            Data: reader.ReadSlice());
        if (piece.Ahead <= 0 || piece.Index >= MessageBody.MaxFiles || piece.Offset + piece.Data.Length > piece.Size)
        {
            throw new InvalidDataException("A piece lies outside its file.");
        }

        return piece;
    });

    /// <summary>The name becomes part of a path here, so it is cleaned whatever the sender did.</summary>
    public static string ReadName(ref MessagePackReader reader) =>
        AttachedFile.CleanName(reader.ReadText(AttachedFile.MaxNameBytes));

    public static long ReadSize(ref MessagePackReader reader)
    {
        var size = reader.ReadInt64();
        if (size is < 0 or > MaxSize)
        {
            throw new InvalidDataException("A file's size is out of range.");
        }

        return size;
    }

    public byte[] ToBytes() => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(7);
        writer.Write(Ahead);
        writer.Write(Index);
        writer.Write(Box);
        writer.Write(Name);
        writer.Write(Size);
        writer.Write(Offset);
        writer.Write(Data.Span);
    });
}
