using System.Buffers.Binary;
using EdgeNode.Core.Wire;
using MessagePack;

namespace EdgeNode.Mesh.Gossip;

/// <summary>Kinds up to 15 that this release does not know are kept and passed on all the same.</summary>
public enum BulletinKind : byte
{
    Record,
    Manifest,
    Halt,
    Nexus,
    HaltReport,
}

/// <summary>A small document that a node signs about itself. Each node has one of each kind, and a higher version replaces a lower.</summary>
public sealed record Bulletin(NodeId Subject, BulletinKind Kind, long Version, ReadOnlyMemory<byte> Payload, byte[] Signature)
{
    public const int MaxPayload = 8 * 1024;
    internal const int Kinds = 16;
    internal const long MaxVersion = 1L << 36;

    /// <summary>The version, with a piece of the signature to settle a tie, which a node restored from a backup can cause.</summary>
    internal long Rank => (Version << 16) | BinaryPrimitives.ReadUInt16BigEndian(Signature);

    public static Bulletin Sign(SigningKey key, BulletinKind kind, long version, ReadOnlyMemory<byte> payload) =>
        new(key.Id, kind, version, payload, key.Sign(SignedBytes(kind, version, payload)));

    /// <summary>Checks the shape only; see <see cref="IsGenuine"/>.</summary>
    public static Bulletin Decode(ReadOnlyMemory<byte> message) => Pack.Read(message, Read);

    public bool IsGenuine() => Subject.Verify(SignedBytes(Kind, Version, Payload), Signature);

    public byte[] Encode() => Pack.Write(Write);

    internal static Bulletin Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(5);
        var bulletin = new Bulletin(
            reader.ReadNodeId(), (BulletinKind)reader.ReadByte(), reader.ReadInt64(), reader.ReadSlice().ToArray(), reader.ReadBlob(SigningKey.SignatureSize));
        reader.SkipFields(extra);
        return bulletin.Checked();
    }

    internal Bulletin Checked() => (int)Kind < Kinds && Version is > 0 and <= MaxVersion && Payload.Length <= MaxPayload
        ? this
        : throw new InvalidDataException("A bulletin is out of bounds.");

    internal void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(5);
        writer.Write(Subject);
        writer.Write((byte)Kind);
        writer.Write(Version);
        writer.Write(Payload.Span);
        writer.Write(Signature);
    }

    private static byte[] SignedBytes(BulletinKind kind, long version, ReadOnlyMemory<byte> payload) => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(4);
        writer.Write("edgenode.bulletin.1");
        writer.Write((byte)kind);
        writer.Write(version);
        writer.Write(payload.Span);
    });
}
