using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Peers;

/// <summary>What a node says about itself. Being signed by its Ed25519 key, it binds the X25519 key to its id.</summary>
/// <param name="Urls">Where it may be found, best first. They are hints.</param>
/// <param name="Epoch">A random value that changes when its store is restored or replaced. Mail is addressed to it.</param>
public sealed record NodeRecord(NodeId Id, byte[] AgreementKey, string Name, Profile Profile, IReadOnlyList<Uri> Urls, long Epoch = 0)
{
    public const int MaxUrls = 8;

    /// <summary>What it can do beyond release 0.1.0, whose records have no such field.</summary>
    public NodeFeatures Features { get; init; }

    /// <exception cref="InvalidDataException">The bulletin is not a well-formed record.</exception>
    public static NodeRecord From(Bulletin bulletin) => Pack.Read(bulletin.Payload, (ref reader) =>
    {
        var extra = bulletin.Kind == BulletinKind.Record ? reader.ReadFields(5) : throw new InvalidDataException("Expected a node record.");
        return new NodeRecord(
            bulletin.Subject,
            reader.ReadBlob(32),
            reader.ReadText(Limits.NameLength),
            Profile.All.ElementAtOrDefault(reader.ReadByte()) ?? Profile.Full,
            [.. reader.ReadList(MaxUrls, (ref item) => NodeUrl.TryParse(item.ReadText(NodeUrl.MaxLength))).OfType<Uri>()],
            reader.ReadInt64())
        {
            Features = extra > 0 ? (NodeFeatures)reader.ReadInt64() : NodeFeatures.None,
        };
    });

    public byte[] Encode() => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(Features == NodeFeatures.None ? 5 : 6);
        writer.Write(AgreementKey);
        writer.Write(Name);
        writer.Write(Profile.Number);
        writer.WriteArrayHeader(Urls.Count);
        foreach (var url in Urls)
        {
            // The shortest spelling that reads back the same.
            writer.Write(url.Scheme == "http" && url.AbsolutePath == "/" ? $"{url.Host}:{url.Port}" : url.Text());
        }

        writer.Write(Epoch);
        if (Features != NodeFeatures.None)
        {
            writer.Write((long)Features);
        }
    });
}
