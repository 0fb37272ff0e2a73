using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Settings;
using EdgeNode.Mesh.Topics;

namespace EdgeNode.Bridges.Hart;

/// <summary>The section <c>[hart]</c>.</summary>
public sealed record HartSettings
{
    public bool Enabled { get; init; }

    /// <summary>Without it no outside halt is obeyed, and no certificate is believed.</summary>
    public NodeId? MasterKey { get; init; }

    public string GuardrailHash { get; init; } = HartWire.GuardrailHash;

    public IReadOnlyList<ForeignAddress> Seeds { get; init; } = [];

    /// <summary>What HART nodes are told to dial, when that is not the address that faces them.</summary>
    public ForeignAddress? Url { get; init; }

    public IReadOnlyList<string> TopicsOut { get; init; } = [];

    public IReadOnlyList<string> TopicsIn { get; init; } = [];

    /// <summary>The HART nodes that may use this node's language model.</summary>
    public IReadOnlyList<NodeId> ComputeFor { get; init; } = [];

    /// <summary>The compute mesh service of a HART node whose model this node offers.</summary>
    public ForeignAddress? InferenceUrl { get; init; }

    public string InferenceModel { get; init; } = "hart";

    public CentralSettings? Central { get; init; }

    public static HartSettings Read(SettingsTable root)
    {
        var hart = root.Section("hart");
        var seeds = hart.Texts("seeds").Select(text => ForeignAddress.Read(hart, "seeds", text)?.Url);
        var inherited = hart.Variable("HEVOLVE_SEED_PEERS")?.Split(',').Select(ForeignAddress.ParseUrl) ?? [];
        return new HartSettings
        {
            Enabled = hart.Flag("enabled", false),
            MasterKey = hart.OptionalText("master_key") is { } master ? ReadKey(hart, "master_key", master) : null,
            GuardrailHash = ReadKey(hart, "guardrail_hash", hart.Text("guardrail_hash", HartWire.GuardrailHash))?.Hex ?? HartWire.GuardrailHash,
            Seeds = [.. seeds.Concat(inherited).OfType<Uri>().Distinct().Select(url => new ForeignAddress(url))],
            Url = ForeignAddress.Read(hart, "url"),
            TopicsOut = ReadTopics(hart, "topics_out"),
            TopicsIn = ReadTopics(hart, "topics_in"),
            ComputeFor = [.. hart.Texts("compute_for").Select(text => ReadKey(hart, "compute_for", text)).OfType<NodeId>()],
            InferenceUrl = ForeignAddress.Read(hart, "inference_url"),
            InferenceModel = hart.Text("inference_model", "hart"),
            Central = CentralSettings.Read(hart.Section("central")),
        };
    }

    private static IReadOnlyList<string> ReadTopics(SettingsTable hart, string key)
    {
        var patterns = hart.Texts(key);
        if (!patterns.All(TopicName.IsPattern))
        {
            hart.Reject(key, "must list topics or patterns with no space, like \"shed.*\".");
        }

        return patterns;
    }

    private static NodeId? ReadKey(SettingsTable hart, string key, string text)
    {
        var value = JsonValue.Create(text.Trim()).AsHex(NodeId.Size);
        if (value is null)
        {
            hart.Reject(key, "must be 64 hex digits.");
        }

        return value is null ? null : new NodeId(value);
    }
}

/// <summary>The section <c>[hart.central]</c>: a WAMP router that hears telemetry and delivers halts.</summary>
public sealed record CentralSettings(Uri Url, string Realm = "realm1", string? AuthId = null, string? Ticket = null)
{
    public static CentralSettings? Read(SettingsTable central)
    {
        var url = central.OptionalUrl("url", "ws", "wss");
        var (realm, authId, ticket) = (central.Text("realm", "realm1"), central.OptionalText("auth_id"), central.Secret("ticket"));
        return url is null ? null : new CentralSettings(url, realm, authId, ticket);
    }
}
