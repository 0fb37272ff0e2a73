using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Gossip;
using MessagePack;

namespace EdgeNode.Bus.Manifests;

/// <summary>
/// The manifest as gossip carries it, in a bulletin that its node signs: <c>[digest, [name], more]</c>. It has no date,
/// so it is sent only when it changes. Whoever wants to call one of the names asks the node for its offers, and keeps
/// them while the digest holds.
/// </summary>
/// <param name="Digest">Changes with any offer, a private one too.</param>
/// <param name="Names">What members may use. Tools and pins for own devices are left out.</param>
/// <param name="HasMore">Whether names were left out for want of room.</param>
internal sealed record Announcement(long Digest, IReadOnlyList<string> Names, bool HasMore)
{
    private const int MaxNames = 512;
    private const int HeaderBytes = 32;
    private const int NameHeaderBytes = 2;

    public static Announcement Of(long digest, IEnumerable<string> names)
    {
        var all = names.Distinct().Order(StringComparer.Ordinal).ToList();
        var room = Bulletin.MaxPayload - HeaderBytes;
        List<string> fitting = [];
        foreach (var name in all)
        {
            room -= name.Length + NameHeaderBytes;
            if (room < 0 || fitting.Count == MaxNames)
            {
                break;
            }

            fitting.Add(name);
        }

        return new Announcement(digest, fitting, HasMore: fitting.Count < all.Count);
    }

    /// <summary>Null for a missing or malformed one.</summary>
    public static Announcement? From(Bulletin? bulletin)
    {
        try
        {
            return bulletin is null ? null : Pack.Read(bulletin.Payload, Read);
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    public byte[] Encode() => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(3);
        writer.Write(Digest);
        writer.WriteArrayHeader(Names.Count);
        foreach (var name in Names)
        {
            writer.Write(CapabilityName.Shorten(name));
        }

        writer.Write(HasMore);
    });

    private static Announcement Read(ref MessagePackReader reader)
    {
        reader.ReadFields(3);
        var digest = reader.ReadInt64();
        var names = reader.ReadList(MaxNames, ReadName);
        var hasMore = reader.ReadBoolean();
        return new Announcement(digest, names.FindAll(CapabilityName.IsValid), hasMore);
    }

    private static string ReadName(ref MessagePackReader reader) =>
        CapabilityName.Expand(reader.ReadText(CapabilityName.MaxLength));
}
