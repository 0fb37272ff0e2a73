using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Text.Json;
using EdgeNode.Core.Time;

namespace EdgeNode.Community.Log;

/// <summary>A signed entry of the community's log, in the contract's envelope. It is kept and sent as the very bytes that were signed.</summary>
public sealed class LogEvent
{
    public const int MaxBytes = 128 * 1024;
    public const long MaxLamport = 1L << 53;

    /// <summary>
    /// The field of an event's data that names the member for whom it was written, where no signed request is embedded. The community's
    /// id stands for a guest. It decides only whose share of the log is charged.
    /// </summary>
    public const string RequestedBy = "requested_by";

    private const int MaxNameLength = 64;

    private static readonly (string Legacy, string Name)[] Renamed = [("payload", "data"), ("issued_at", "wall_clock")];

    // Places in Packed. A sync holds thousands of events, and keeping their trees would cost more than building them again.
    private readonly Range _data;
    private readonly Range? _request;

    private LogEvent(byte[] packed)
    {
        Packed = packed;
        using var document = StrictJson.ParseDocument(packed.AsMemory(SigningKey.SignatureSize));
        var root = document.RootElement;
        var envelope = root.ValueKind == JsonValueKind.Object ? JsonObject.Create(root)! : throw EdgeNodeException.BadRequest("An event is a JSON object.");
        if (envelope.Integer("schema_version") != 1 || envelope.ContainsKey("signature") || (envelope.ContainsKey("payload") && envelope.ContainsKey("data")))
        {
            throw EdgeNodeException.BadRequest("'schema_version' must be 1, and the envelope must be the contract's.");
        }

        var legacy = envelope.ContainsKey("payload");
        (Id, Type) = (Name(envelope, "event_id"), Name(envelope, "event_type"));
        (Community, Author) = (envelope.Id("community_id"), envelope.Id("author"));
        var field = legacy ? "payload" : "data";
        var requestedBy = envelope.Object(field)[RequestedBy].AsText();
        var data = root.GetProperty(field);
        _data = PlaceOf(data);
        _request = data.TryGetProperty("request"u8, out var request) && request.ValueKind == JsonValueKind.Object ? PlaceOf(request) : null;
        Lamport = envelope.Integer("lamport") is >= 0 and <= MaxLamport and var lamport
            ? lamport
            : throw EdgeNodeException.BadRequest("'lamport' must be between 0 and 2^53.");
        WallClock = Rfc3339.TryParse(envelope.Text(legacy ? "issued_at" : "wall_clock"), out var time)
            ? time
            : throw EdgeNodeException.BadRequest("'wall_clock' must look like 2026-05-26T08:14:22Z.");
        Principal = Request?.Id("from") ?? Author;
        Payer = _request is null && NodeId.TryParse(requestedBy, out var named) ? named : Principal;
        Key = BinaryPrimitives.ReadUInt128BigEndian(Blake3.Hasher.Hash(Signed).AsSpan());
    }

    /// <summary>The order of replay, the same on every node.</summary>
    public static Comparer<LogEvent> Order { get; } = Comparer<LogEvent>.Create((a, b) =>
        a.Lamport != b.Lamport ? a.Lamport.CompareTo(b.Lamport) : string.CompareOrdinal(a.Id, b.Id) is not 0 and var byId ? byId : a.Key.CompareTo(b.Key));

    /// <summary>The author's choice, so it is unique only together with <see cref="Author"/>.</summary>
    public string Id { get; }

    public string Type { get; }

    public long Lamport { get; }

    /// <summary>The author's clock, which may be anything. Show it; never judge by it.</summary>
    public DateTimeOffset WallClock { get; }

    public NodeId Community { get; }

    public NodeId Author { get; }

    /// <summary>Who asked for it: the signer of <see cref="Request"/>, or else the author.</summary>
    public NodeId Principal { get; }

    /// <summary>A new copy each time.</summary>
    public JsonObject Data => ObjectAt(_data);

    /// <summary>The caller's signed request, where the author wrote the event for another node.</summary>
    public JsonObject? Request => _request is { } place ? ObjectAt(place) : null;

    /// <summary>The start of the hash of the signed bytes, by which sets of events are compared.</summary>
    public UInt128 Key { get; }

    /// <summary>Whose share of the log it is charged to, on its author's word.</summary>
    internal NodeId Payer { get; }

    /// <summary>The signature, followed by the bytes that it covers.</summary>
    internal byte[] Packed { get; }

    private ReadOnlySpan<byte> Signed => Packed.AsSpan(SigningKey.SignatureSize);

    private bool IsGenuine => Author.Verify(Signed, Packed.AsSpan(0, SigningKey.SignatureSize));

    /// <summary>Reads and verifies the contract's form. A legacy node's names, <c>payload</c> and <c>issued_at</c>, and its way of signing are understood.</summary>
    /// <exception cref="EdgeNodeException"><c>bad_request</c> or <c>invalid_signature</c>.</exception>
    public static LogEvent FromJson(JsonNode? json)
    {
        var envelope = json?.DeepClone() as JsonObject ?? throw EdgeNodeException.BadRequest("An event is a JSON object.");
        foreach (var (legacy, name) in Renamed)
        {
            if (envelope.Remove(legacy, out var copy) && !envelope.TryAdd(name, copy) && !JsonNode.DeepEquals(copy, envelope[name]))
            {
                throw EdgeNodeException.BadRequest($"'{legacy}' and '{name}' differ.");
            }
        }

        var signature = NodeId.DecodeTagged(envelope["signature"].AsText(), SigningKey.SignatureSize) ?? throw Forged();
        var entry = Read([.. signature, .. CanonicalJson.Encode(envelope, without: "signature")]);
        if (entry.IsGenuine)
        {
            return entry;
        }

        foreach (var (legacy, name) in Renamed)
        {
            _ = envelope.Remove(name, out var value) && envelope.TryAdd(legacy, value);
        }

        return Verify([.. signature, .. CanonicalJson.Encode(envelope, JsonForm.Ascii, "signature")]);
    }

    /// <summary>A new copy of the contract's envelope.</summary>
    public JsonObject ToJson()
    {
        var envelope = StrictJson.ParseObject(Signed);
        foreach (var (legacy, name) in Renamed.Where(names => envelope.ContainsKey(names.Legacy)))
        {
            envelope.TryAdd(name, envelope[legacy]?.DeepClone());
        }

        envelope["signature"] = NodeId.EncodeTagged(Packed.AsSpan(0, SigningKey.SignatureSize));
        return envelope;
    }

    internal static LogEvent Sign(SigningKey key, NodeId community, long lamport, DateTimeOffset now, string type, JsonObject data, string? id = null)
    {
        var envelope = new JsonObject
        {
            ["schema_version"] = 1,
            ["event_id"] = id ?? NewId(now),
            ["lamport"] = lamport,
            ["wall_clock"] = Rfc3339.Format(now),
            ["community_id"] = community.ToString(),
            ["author"] = key.Id.ToString(),
            ["event_type"] = type,
            ["data"] = data.DeepClone(),
        };

        // The contract's form rounds fractions, and is stable only from the second pass on.
        var signed = CanonicalJson.Encode(StrictJson.Parse(CanonicalJson.Encode(envelope)));
        return Read([.. key.Sign(signed), .. signed]);
    }

    internal static string NewId(DateTimeOffset now) => Ulid.NewUlid(now < DateTimeOffset.UnixEpoch ? DateTimeOffset.UnixEpoch : now).ToString();

    /// <summary>For bytes that were verified before they were stored.</summary>
    internal static LogEvent Read(byte[] packed) => packed.Length is > SigningKey.SignatureSize and <= MaxBytes
        ? new LogEvent(packed)
        : throw EdgeNodeException.BadRequest($"An event may have {MaxBytes / 1024} KiB, and this one has {packed.Length} bytes.");

    internal static LogEvent Verify(byte[] packed) => Read(packed) is { IsGenuine: true } read ? read : throw Forged();

    private static EdgeNodeException Forged() => new(ErrorCodes.InvalidSignature, "'signature' does not match the event and the key in 'author'.");

    private static string Name(JsonObject envelope, string field) =>
        envelope.Text(field) is { Length: > 0 and <= MaxNameLength } name && !name.AsSpan().ContainsAnyExceptInRange('!', '~')
            ? name
            : throw EdgeNodeException.BadRequest($"'{field}' must have 1 to {MaxNameLength} visible ASCII characters.");

    private Range PlaceOf(JsonElement part)
    {
        var raw = JsonMarshal.GetRawUtf8Value(part);
        _ = Packed.AsSpan().Overlaps(raw, out var start);
        return start..(start + raw.Length);
    }

    private JsonObject ObjectAt(Range place) => JsonNode.Parse(Packed.AsSpan(place))!.AsObject();
}
