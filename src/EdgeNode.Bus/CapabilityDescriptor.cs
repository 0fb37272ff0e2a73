using System.Text.Json.Nodes;
using Blake3;
using EdgeNode.Core.Json;

namespace EdgeNode.Bus;

/// <summary>
/// Something that this node can do. Schemas are JSON Schema text, with the keywords that <see cref="JsonSchema"/>
/// enforces.
/// </summary>
/// <param name="Name">One of the contract's names, or one that starts with <c>experimental.</c>.</param>
public sealed record CapabilityDescriptor(string Name, Trust Trust)
{
    private readonly CapabilityEffect? _effect;

    public CapabilityVersion Version { get; init; } = CapabilityVersion.One;

    /// <summary>One line for <c>edgenode capabilities</c>.</summary>
    public string Description { get; init; } = "";

    /// <summary>Checked before the handler runs.</summary>
    public string InputSchema { get; init; } = """{"type":"object"}""";

    /// <summary>Checked before the handler runs.</summary>
    public string ParamsSchema { get; init; } = """{"type":"object"}""";

    public string? OutputSchema { get; init; }

    /// <summary>The data of its frames. A capability streams when it has one.</summary>
    public string? StreamSchema { get; init; }

    /// <summary>
    /// What it does, which decides the principals that may call it, on this node and from others. Set it to
    /// <see cref="CapabilityEffect.Read"/> on a capability that only reads, or a <c>view</c> session cannot call it.
    /// By default it is <see cref="CapabilityEffect.Manage"/> where <see cref="Trust"/> is anchor, administrator or
    /// self, and otherwise <see cref="CapabilityEffect.Operate"/>. Whatever is named <c>community.*</c> always manages.
    /// </summary>
    public CapabilityEffect Effect
    {
        get => CapabilityEffects.Of(Name, Trust, _effect);
        init => _effect = value;
    }

    /// <summary>
    /// Running it again, here or on another node, does no harm, so a call that may have started can fail over.
    /// </summary>
    public bool Idempotent { get; init; }

    /// <summary>
    /// It acts on, or tells of, this very node, as a pin does. A call never fails over, and must name its node when
    /// several offer it.
    /// </summary>
    public bool BoundToNode { get; init; }

    /// <summary>
    /// What callers choose a provider by; see <see cref="Offer.Accepts"/>. It must not change once registered.
    /// </summary>
    public JsonObject Params { get; init; } = [];

    public int MaxConcurrent { get; init; } = 16;

    /// <summary>The longest that a call may run.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>
    /// A halted node refuses it and cancels its running calls: tools, pin writes and models. A neighbour's halt spares
    /// the owner's calls.
    /// </summary>
    public bool StopsOnHalt { get; init; }

    /// <summary>
    /// The handler embeds <see cref="Call.Signed"/> in what it writes, so the bus gets one from every remote member.
    /// </summary>
    public bool NeedsSignedRequest { get; init; }

    public bool Streams => StreamSchema is not null;

    /// <summary>The contract's hash of a capability's schemas (section 11).</summary>
    public static string HashSchemas(JsonObject schemas) => "blake3:" + Hasher.Hash(CanonicalJson.Encode(schemas));

    /// <summary>The object that the schema hash covers.</summary>
    public JsonObject Schemas()
    {
        var request = new JsonObject
        {
            ["params"] = StrictJson.Parse(ParamsSchema),
            ["input"] = StrictJson.Parse(InputSchema),
        };
        var response = OutputSchema is null ? null : new JsonObject { ["output"] = StrictJson.Parse(OutputSchema) };
        return new JsonObject
        {
            ["name"] = Name,
            ["version"] = Version.ToString(),
            ["request_schema"] = ObjectSchema(request),
            ["response_schema"] = response is null ? null : ObjectSchema(response),
            ["stream_schema"] = StreamSchema is null ? null : StrictJson.Parse(StreamSchema),
        };
    }

    private static JsonObject ObjectSchema(JsonObject properties) =>
        new() { ["type"] = "object", ["properties"] = properties };
}
