using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Text.Json;
using EdgeNode.Core.Time;

namespace EdgeNode.Community.Log;

/// <summary>
/// A signed entry of the community's log, in the contract's envelope. It is kept and sent as the very bytes that were
/// signed.
/// </summary>
public sealed class LogEvent
{
    public const int MaxBytes = 128 * 1024;
    public const long MaxLamport = 1L << 53;

    /// <summary>
    /// The field of an event's data that names the member for whom it was written, where no signed request is embedded.
    /// The community's id stands for a guest. It decides only whose share of the log is charged.
    /// </summary>
    public const string RequestedBy = "requested_by";

    private const int MaxNameLength = 64;

    private static readonly (string Legacy, string Name)[] Renamed =
        [("payload", "data"), ("issued_at", "wall_clock")];

    // Places in Packed. A sync holds thousands of events, and keeping their trees would cost more than building them
    // again.
    private readonly Range _data;
    private readonly Range? _request;

    private LogEvent(byte[] packed)
    {
        Packed = packed;
        using var document = StrictJson.ParseDocument(packed.AsMemory(SigningKey.SignatureSize));
        var root = document.RootElement;
        var envelope = ReadEnvelope(root);
        var legacy = envelope.ContainsKey("payload");
        Id = ReadName(envelope, "event_id");
        Type = ReadName(envelope, "event_type");
        Community = envelope.Id("community_id");
        Author = envelope.Id("author");

        var field = legacy ? "payload" : "data";
        var requestedBy = envelope.Object(field)[RequestedBy].AsText();
        var data = root.GetProperty(field);
        _data = PlaceOf(data);
        if (data.TryGetProperty("request"u8, out var request) && request.ValueKind == JsonValueKind.Object)
        {
            _request = PlaceOf(request);
        }

        Lamport = ReadLamport(envelope);
        WallClock = ReadWallClock(envelope, legacy ? "issued_at" : "wall_clock");
        Principal = Request?.Id("from") ?? Author;
        Payer = _request is null && NodeId.TryParse(requestedBy, out var named) ? named : Principal;
        Key = BinaryPrimitives.ReadUInt128BigEndian(Blake3.Hasher.Hash(Signed).AsSpan());
    }

    /// <summary>The order of replay, the same on every node.</summary>
    public static Comparer<LogEvent> Order { get; } = Comparer<LogEvent>.Create(Compare);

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

    /// <summary>
    /// Reads and verifies the contract's form. A legacy node's names, <c>payload</c> and <c>issued_at</c>, and its way
    /// of signing are understood.
    /// </summary>
    /// <exception cref="EdgeNodeException"><c>bad_request</c> or <c>invalid_signature</c>.</exception>
    public static LogEvent FromJson(JsonNode? json)
    {
        var envelope = json?.DeepClone() as JsonObject ?? throw NoObject();
        UseContractNames(envelope);
        var signature = NodeId.DecodeTagged(envelope["signature"].AsText(), SigningKey.SignatureSize) ?? throw Forged();
        var entry = Read([.. signature, .. CanonicalJson.Encode(envelope, without: "signature")]);
        if (entry.IsGenuine)
        {
            return entry;
        }

        UseLegacyNames(envelope);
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

    internal static LogEvent Sign(
        SigningKey key,
        NodeId community,
        long lamport,
        DateTimeOffset now,
        string type,
        JsonObject data,
        string? id = null)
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

    internal static string NewId(DateTimeOffset now) =>
        Ulid.NewUlid(now < DateTimeOffset.UnixEpoch ? DateTimeOffset.UnixEpoch : now).ToString();

    /// <summary>For bytes that were verified before they were stored.</summary>
    internal static LogEvent Read(byte[] packed)
    {
        if (packed.Length is <= SigningKey.SignatureSize or > MaxBytes)
        {
            throw EdgeNodeException.BadRequest(
                $"An event may have {MaxBytes / 1024} KiB, and this one has {packed.Length} bytes.");
        }

        return new LogEvent(packed);
    }

    internal static LogEvent Verify(byte[] packed)
    {
        var entry = Read(packed);
        if (!entry.IsGenuine)
        {
            throw Forged();
        }

        return entry;
    }

    private static int Compare(LogEvent a, LogEvent b)
    {
        if (a.Lamport != b.Lamport)
        {
            return a.Lamport.CompareTo(b.Lamport);
        }

        var byId = string.CompareOrdinal(a.Id, b.Id);
        return byId != 0 ? byId : a.Key.CompareTo(b.Key);
    }

    private static EdgeNodeException NoObject() => EdgeNodeException.BadRequest("An event is a JSON object.");

    private static EdgeNodeException Forged() =>
        new(ErrorCodes.InvalidSignature, "'signature' does not match the event and the key in 'author'.");

    private static void UseContractNames(JsonObject envelope)
    {
        foreach (var (legacy, name) in Renamed)
        {
            if (!envelope.Remove(legacy, out var value))
            {
                continue;
            }

            var hadBoth = !envelope.TryAdd(name, value);
            if (hadBoth && !JsonNode.DeepEquals(value, envelope[name]))
            {
                throw EdgeNodeException.BadRequest($"'{legacy}' and '{name}' differ.");
            }
        }
    }

    private static void UseLegacyNames(JsonObject envelope)
    {
        foreach (var (legacy, name) in Renamed)
        {
            if (envelope.Remove(name, out var value))
            {
                envelope.TryAdd(legacy, value);
            }
        }
    }

    private static JsonObject ReadEnvelope(JsonElement root)
    {
        if (root.ValueKind != JsonValueKind.Object)
        {
            throw NoObject();
        }

        var envelope = JsonObject.Create(root)!;
        var hasTwoBodies = envelope.ContainsKey("payload") && envelope.ContainsKey("data");
        if (envelope.Integer("schema_version") != 1 || envelope.ContainsKey("signature") || hasTwoBodies)
        {
            throw EdgeNodeException.BadRequest("'schema_version' must be 1, and the envelope must be the contract's.");
        }

        return envelope;
    }

    private static string ReadName(JsonObject envelope, string field)
    {
        var name = envelope.Text(field);
        if (name.Length is 0 or > MaxNameLength || name.AsSpan().ContainsAnyExceptInRange('!', '~'))
        {
            throw EdgeNodeException.BadRequest($"'{field}' must have 1 to {MaxNameLength} visible ASCII characters.");
        }

        return name;
    }

    private static long ReadLamport(JsonObject envelope)
    {
        var lamport = envelope.Integer("lamport");
        if (lamport is < 0 or > MaxLamport)
        {
            throw EdgeNodeException.BadRequest("'lamport' must be between 0 and 2^53.");
        }

        return lamport;
    }

    private static DateTimeOffset ReadWallClock(JsonObject envelope, string field)
    {
        if (!Rfc3339.TryParse(envelope.Text(field), out var time))
        {
            throw EdgeNodeException.BadRequest("'wall_clock' must look like 2026-05-26T08:14:22Z.");
        }

        return time;
    }

    private Range PlaceOf(JsonElement part)
    {
        // The document reads from Packed in place, so the two always overlap.
        var raw = JsonMarshal.GetRawUtf8Value(part);
        _ = Packed.AsSpan().Overlaps(raw, out var start);
        return start..(start + raw.Length);
    }

    private JsonObject ObjectAt(Range place) => JsonNode.Parse(Packed.AsSpan(place))!.AsObject();
}
