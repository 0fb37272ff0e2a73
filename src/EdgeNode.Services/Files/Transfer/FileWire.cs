using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Links;
using MessagePack;

namespace EdgeNode.Services.Files.Transfer;

/// <summary>Files between EdgeNodes: raw bytes on the bulk channel, where the contract's frames would be base64 in JSON.</summary>
internal static class FileWire
{
    /// <summary>A chunk travels in pieces that are too small for the large object heap, so a transfer causes no full collections.</summary>
    public const int PieceBytes = 64 * 1024;

    /// <summary>The most chunks that a reader may have asked for and not yet received.</summary>
    public const int Ahead = 4;

    public const int HashesPerPage = 2048;

    /// <summary><c>[id, page]</c> is answered by a <see cref="ManifestPage"/>.</summary>
    public static readonly Operation Describe = new(Channel.Sensor, "file.manifest");

    /// <summary>Opened with <c>[id, 0]</c>. Each <c>[id, chunk]</c> is answered by the chunk's pieces, or by one empty message.</summary>
    public static readonly Operation Chunks = new(Channel.Sensor, "file.chunks");

    /// <summary><c>[id, chunk]</c> tells a holder that the chunk arrived wrong, so that it checks its copy.</summary>
    public static readonly Operation Doubt = new(Channel.Sensor, "file.doubt");

    public static byte[] Ask(Cid id, int number) => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(2);
        writer.Write(id.ToArray());
        writer.Write(number);
    });

    public static (Cid Id, int Number) ReadAsk(ReadOnlyMemory<byte> message) => Pack.Read(message, (ref reader) =>
    {
        reader.ReadFields(2);
        return (new Cid(reader.ReadSlice().Span), reader.ReadInt32());
    });
}

/// <summary>What a holder says of a file, with some of its chunks' hashes.</summary>
internal sealed record ManifestPage(Cid Id, long Size, string Name, bool Shared, IReadOnlyList<Cid> Hashes)
{
    public static ManifestPage Read(ReadOnlyMemory<byte> message) => Pack.Read(message, (ref reader) =>
    {
        reader.ReadFields(5);
        return new ManifestPage(
            ReadCid(ref reader), reader.ReadInt64(), reader.ReadText(2 * StoredFile.MaxNameLength), reader.ReadBoolean(),
            reader.ReadList(FileWire.HashesPerPage, ReadCid));
    });

    public byte[] ToBytes() => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(5);
        writer.Write(Id.ToArray());
        writer.Write(Size);
        writer.Write(Name);
        writer.Write(Shared);
        writer.WriteArrayHeader(Hashes.Count);
        foreach (var hash in Hashes)
        {
            writer.Write(hash.ToArray());
        }
    });

    private static Cid ReadCid(ref MessagePackReader reader) => new(reader.ReadSlice().Span);
}
