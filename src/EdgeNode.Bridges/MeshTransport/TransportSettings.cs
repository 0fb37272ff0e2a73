using EdgeNode.Bridges.Foreign;
using EdgeNode.Bus;
using EdgeNode.Bus.Tokens;
using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Settings;
using EdgeNode.Core.Text;

namespace EdgeNode.Bridges.MeshTransport;

/// <summary>A Mesh Transport node whose keys the owner has pinned. Its id is opaque, and it is still a stranger.</summary>
/// <param name="Tools">What its envelopes may run here without a token.</param>
public sealed record TrustedNode(string Id, NodeId Key, byte[] AgreementKey, ForeignAddress Address, IReadOnlyList<string> Tools)
{
    /// <summary>The capability token that it gave this node, as JSON text.</summary>
    public string? Token { get; init; }

    /// <summary>What <c>--node</c> takes.</summary>
    public string Label { get; init; } = $"transport:{Id}";
}

/// <summary>The section <c>[mesh_transport]</c>.</summary>
public sealed record TransportSettings
{
    public const int DefaultPort = 37020;

    public bool Enabled { get; init; }

    /// <summary>The UDP port of DISCOVER; 0 turns discovery off.</summary>
    public int Port { get; init; } = DefaultPort;

    /// <summary>The tools that <c>/capabilities</c> shows. Running one still takes a token.</summary>
    public IReadOnlyList<string> Tools { get; init; } = [];

    public IReadOnlyList<TrustedNode> Trusted { get; init; } = [];

    public static TransportSettings Read(SettingsTable root)
    {
        var section = root.Section("mesh_transport");
        var trusted = section.Section("trusted");
        return new TransportSettings
        {
            Enabled = section.Flag("enabled", false),
            Port = section.Integer("discovery_port", DefaultPort, 0, ushort.MaxValue),
            Tools = ReadTools(section),
            Trusted = [.. trusted.Keys.Select(id => ReadNode(id, trusted.Section(id))).OfType<TrustedNode>()],
        };
    }

    public TrustedNode? Find(string id) => Trusted.FirstOrDefault(node => node.Id == id);

    /// <summary>Finds a node by its id, its label or the name of its section.</summary>
    internal TrustedNode? FindTyped(string text)
    {
        var name = Names.Compose(text);
        return Trusted.FirstOrDefault(node => Names.Compose(node.Id) == name || IsLabelled(node.Label));

        bool IsLabelled(string label) => Names.Compose(label) == name || Names.Compose(label) == $"transport:{name}";
    }

    /// <summary>Mesh Transport knows a tool by its bare name, while every other command writes <c>tool.</c> before it.</summary>
    private static List<string> ReadTools(SettingsTable table) =>
        [.. table.Texts("tools").Select(name => CapabilityName.Shorten(name) is ['t', 'o', 'o', 'l', '.', .. var bare] ? bare : name)];

    private static TrustedNode? ReadNode(string name, SettingsTable node)
    {
        var (id, tools) = (node.Text("id", name), ReadTools(node));
        var (key, agreement) = (ReadKey(node, "public_key"), ReadKey(node, "x25519_key"));
        var address = ForeignAddress.Read(node, "url", node.Text("url", ""));
        var token = ReadToken(node);
        return key is null || agreement is null || address is null
            ? null
            : new TrustedNode(id, new NodeId(key), agreement, address, tools) { Token = token, Label = $"transport:{name}" };
    }

    private static string? ReadToken(SettingsTable node)
    {
        try
        {
            return node.Secret("token") is { } text ? CapabilityTokens.FromText(text).ToJsonString() : null;
        }
        catch (EdgeNodeException)
        {
            node.Reject("token", "must be a JSON object in single quotes, or a whole token that starts with ent1:.");
            return null;
        }
    }

    private static byte[]? ReadKey(SettingsTable node, string key)
    {
        if (TransportSigning.Decode(node.OptionalText(key)) is { Length: 32 } bytes)
        {
            return bytes;
        }

        node.Reject(key, "must be a key of 32 bytes in base64.");
        return null;
    }
}
