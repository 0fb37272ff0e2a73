using System.Security.Cryptography;
using EdgeNode.Core.Wire;
using MessagePack;

namespace EdgeNode.Mail.Wire;

/// <summary>A file as its message lists it.</summary>
internal sealed record ListedFile(string Name, long Size, byte[] Sha256);

/// <summary>The body of a <see cref="MailKind.Message"/>.</summary>
/// <param name="Box">Empty for the inbox that people read.</param>
internal sealed record MessageBody(string Box, ReadOnlyMemory<byte> Text, IReadOnlyList<ListedFile> Files)
{
    public const int MaxFiles = 16;

    public static MessageBody Parse(ReadOnlyMemory<byte> bytes) => Pack.Read(bytes, static (ref reader) =>
    {
        reader.ReadFields(3);
        return new MessageBody(ReadBox(ref reader), reader.ReadSlice(), reader.ReadList(MaxFiles, ReadFile));
    });

    public static string ReadBox(ref MessagePackReader reader)
    {
        var box = reader.ReadText(BoxName.MaxLength);
        if (box.Length > 0 && !BoxName.IsValid(box))
        {
            throw new InvalidDataException("The name of its box is not allowed.");
        }

        return box;
    }

    public byte[] ToBytes() => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(3);
        writer.Write(Box);
        writer.Write(Text.Span);
        writer.WriteArrayHeader(Files.Count);
        foreach (var file in Files)
        {
            writer.WriteArrayHeader(3);
            writer.Write(file.Name);
            writer.Write(file.Size);
            writer.Write(file.Sha256);
        }
    });

    private static ListedFile ReadFile(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(3);
        var file = new ListedFile(
            Name: FilePiece.ReadName(ref reader),
            Size: FilePiece.ReadSize(ref reader),
            Sha256: reader.ReadBlob(SHA256.HashSizeInBytes));
        reader.SkipFields(extra);
        return file;
    }
}
