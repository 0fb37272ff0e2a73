using System.Text.Json.Nodes;

namespace EdgeNode.Bus;

/// <summary>What routing knows of one capability of one provider.</summary>
public sealed record Offer(string Name, CapabilityVersion Version)
{
    private readonly CapabilityEffect? _effect;

    public JsonObject Params { get; init; } = [];

    public Trust Trust { get; init; }

    /// <summary>
    /// As <see cref="CapabilityDescriptor.Effect"/>, with that default for a provider that does not say.
    /// </summary>
    public CapabilityEffect Effect
    {
        get => CapabilityEffects.Of(Name, Trust, _effect);
        init => _effect = value;
    }

    public int MaxConcurrent { get; init; } = 16;

    public bool Idempotent { get; init; }

    public bool BoundToNode { get; init; }

    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(30);

    public string Description { get; init; } = "";

    /// <summary>Shown, never routed on: independent implementations cannot agree on one.</summary>
    public string? SchemaHash { get; init; }

    public bool Matches(CallRequest request) =>
        Name == request.Capability && Version.Satisfies(request.Version) && Accepts(request.Params);

    /// <summary>
    /// A key that both sides have must be equal, or be in the offer's list. <c>model</c> is also looked for in
    /// <c>models</c>, and <c>corpus</c> in <c>corpora</c>.
    /// </summary>
    public bool Accepts(JsonObject wanted) => wanted.Count == 0 || FindUnmet(wanted) is null;

    /// <summary>The first key whose wanted value is not on offer.</summary>
    public string? FindUnmet(JsonObject wanted)
    {
        foreach (var (key, value) in wanted)
        {
            if (value is null || !(Params.ContainsKey(key) || Params.ContainsKey(Plural(key))))
            {
                continue;
            }

            if (!Choices(key).Any(choice => JsonNode.DeepEquals(choice, value)))
            {
                return key;
            }
        }

        return null;
    }

    /// <summary>The values on offer for a key.</summary>
    public IEnumerable<JsonNode> Choices(string key) => ValuesOf(Params[key]).Concat(ValuesOf(Params[Plural(key)]));

    private static IEnumerable<JsonNode> ValuesOf(JsonNode? offered) => offered switch
    {
        null => [],
        JsonArray list => list.OfType<JsonNode>(),
        _ => [offered],
    };

    private static string Plural(string key) => key switch
    {
        "model" => "models",
        "corpus" => "corpora",
        _ => key,
    };
}
