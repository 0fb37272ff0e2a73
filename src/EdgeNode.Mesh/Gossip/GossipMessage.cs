using System.Buffers.Binary;
using System.Buffers.Text;
using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Core.Wire;
using MessagePack;

namespace EdgeNode.Mesh.Gossip;

/// <summary>Names a bulletin in few bytes: the first 48 bits of its subject, followed by its kind.</summary>
/// <param name="Value">The bulletin's rank. In a list of sightings, the seconds since the subject was heard.</param>
internal readonly record struct Digest(long Key, long Value)
{
    public static long KeyOf(NodeId subject, BulletinKind kind) =>
        ((long)(BinaryPrimitives.ReadUInt64BigEndian(subject.ToArray()) >> 16) * Bulletin.Kinds) + (int)kind;

    public static Digest Of(Bulletin bulletin) => new(KeyOf(bulletin.Subject, bulletin.Kind), bulletin.Rank);
}

/// <summary>Every step of an exchange has this one shape: msgpack for the minimal profile, JSON for the others.</summary>
internal sealed record GossipMessage
{
    private const int MaxItems = 32 * 1024;

    /// <summary>A hash of all the sender's digests, or empty. A receiver whose own differs answers with its digests.</summary>
    public ReadOnlyMemory<byte> Summary { get; init; }

    public IReadOnlyList<Digest> Digests { get; init; } = [];

    public IReadOnlyList<long> Wanted { get; init; } = [];

    public IReadOnlyList<Bulletin> Bulletins { get; init; } = [];

    /// <summary>When the sender last heard each member. Only the full profile spends bytes on it.</summary>
    public IReadOnlyList<Digest> Sightings { get; init; } = [];

    /// <exception cref="InvalidDataException">It is neither form.</exception>
    public static GossipMessage Decode(ReadOnlyMemory<byte> message)
    {
        try
        {
            return message.Span is [(byte)'{', ..] ? FromJson(StrictJson.ParseObject(message.Span)) : Pack.Read(message, Read);
        }
        catch (Exception e) when (e is EdgeNodeException or FormatException)
        {
            throw new InvalidDataException($"Malformed gossip: {e.Message}", e);
        }
    }

    public byte[] Encode(Profile profile) => profile == Profile.Minimal ? Pack.Write(Write) : ToJson().ToUtf8();

    private static GossipMessage Read(ref MessagePackReader reader)
    {
        reader.ReadFields(4);
        return new GossipMessage
        {
            Summary = reader.ReadSlice(),
            Digests = reader.ReadList(MaxItems, (ref item) =>
                item.ReadFields(2) == 0 ? new Digest(item.ReadInt64(), item.ReadInt64()) : throw new InvalidDataException("A digest has two fields.")),
            Wanted = reader.ReadList(MaxItems, (ref item) => item.ReadInt64()),
            Bulletins = reader.ReadList(MaxItems, Bulletin.Read),
        };
    }

    private static GossipMessage FromJson(JsonObject json)
    {
        static long Whole(JsonNode? node) => node.AsInteger() ?? throw new FormatException("expected an integer");
        static Digest Pair(JsonNode? node) => node is JsonArray { Count: 2 } pair ? new(Whole(pair[0]), Whole(pair[1])) : throw new FormatException("expected a pair");
        static Bulletin Signed(JsonNode? node) => new Bulletin(
            node.Id("subject"),
            (BulletinKind)Math.Clamp(node.Integer("kind"), 0, byte.MaxValue),
            node.Integer("version"),
            Base64Url.DecodeFromChars(node.Text("payload")),
            NodeId.DecodeTagged(node.Text("signature"), SigningKey.SignatureSize) ?? throw new FormatException("expected a signature")).Checked();

        return new GossipMessage
        {
            Summary = Base64Url.DecodeFromChars(json.Text("summary")),
            Digests = [.. json.Array("digests").Select(Pair)],
            Wanted = [.. json.Array("wanted").Select(Whole)],
            Bulletins = [.. json.Array("bulletins").Select(Signed)],
            Sightings = [.. json.Array("sightings").Select(Pair)],
        };
    }

    private void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(4);
        writer.Write(Summary.Span);
        writer.WriteArrayHeader(Digests.Count);
        foreach (var digest in Digests)
        {
            writer.WriteArrayHeader(2);
            writer.Write(digest.Key);
            writer.Write(digest.Value);
        }

        writer.WriteArrayHeader(Wanted.Count);
        foreach (var key in Wanted)
        {
            writer.Write(key);
        }

        writer.WriteArrayHeader(Bulletins.Count);
        foreach (var bulletin in Bulletins)
        {
            bulletin.Write(ref writer);
        }
    }

    private JsonObject ToJson() => new()
    {
        ["summary"] = Base64Url.EncodeToString(Summary.Span),
        ["digests"] = Digests.ToJsonArray(digest => new JsonArray(digest.Key, digest.Value)),
        ["wanted"] = Wanted.ToJsonArray(key => key),
        ["bulletins"] = Bulletins.ToJsonArray(bulletin => new JsonObject
        {
            ["subject"] = bulletin.Subject.ToString(),
            ["kind"] = (int)bulletin.Kind,
            ["version"] = bulletin.Version,
            ["payload"] = Base64Url.EncodeToString(bulletin.Payload.Span),
            ["signature"] = NodeId.EncodeTagged(bulletin.Signature),
        }),
        ["sightings"] = Sightings.ToJsonArray(sighting => new JsonArray(sighting.Key, sighting.Value)),
    };
}
