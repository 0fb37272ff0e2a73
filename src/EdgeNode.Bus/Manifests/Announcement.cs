using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Gossip;

namespace EdgeNode.Bus.Manifests;

/// <summary>
/// The manifest as gossip carries it, in a bulletin that its node signs: <c>[digest, [name], more]</c>. It has no date, so it is sent
/// only when it changes. Whoever wants to call one of the names asks the node for its offers, and keeps them while the digest holds.
/// </summary>
/// <param name="Digest">Changes with any offer, a private one too.</param>
/// <param name="Names">What members may use. Tools and pins for own devices are left out.</param>
/// <param name="HasMore">Whether names were left out for want of room.</param>
internal sealed record Announcement(long Digest, IReadOnlyList<string> Names, bool HasMore)
{
    private const int MaxNames = 512;

    public static Announcement Of(long digest, IEnumerable<string> names)
    {
        var all = names.Distinct().Order(StringComparer.Ordinal).ToList();
        var room = Bulletin.MaxPayload - 32;
        var fitting = all.Take(MaxNames).TakeWhile(name => (room -= name.Length + 2) >= 0).ToList();
        return new Announcement(digest, fitting, fitting.Count < all.Count);
    }

    /// <summary>Null for a missing or malformed one.</summary>
    public static Announcement? From(Bulletin? bulletin)
    {
        try
        {
            return bulletin is null ? null : Pack.Read(bulletin.Payload, static (ref reader) =>
            {
                reader.ReadFields(3);
                return new Announcement(
                    reader.ReadInt64(),
                    reader.ReadList(MaxNames, static (ref item) => CapabilityName.Expand(item.ReadText(CapabilityName.MaxLength))).FindAll(CapabilityName.IsValid),
                    reader.ReadBoolean());
            });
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
}
