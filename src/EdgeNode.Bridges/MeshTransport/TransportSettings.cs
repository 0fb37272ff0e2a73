using EdgeNode.Bridges.Foreign;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Settings;

namespace EdgeNode.Bridges.MeshTransport;

/// <summary>A Mesh Transport node whose keys the owner has pinned. Its id is opaque, and it is still a stranger.</summary>
/// <param name="Tools">What its envelopes may run here without a token.</param>
public sealed record TrustedNode(string Id, NodeId Key, byte[] AgreementKey, ForeignAddress Address, IReadOnlyList<string> Tools);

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
            Tools = section.Texts("tools"),
            Trusted = [.. trusted.Keys.Select(id => ReadNode(id, trusted.Section(id))).OfType<TrustedNode>()],
        };
    }

    public TrustedNode? Find(string id) => Trusted.FirstOrDefault(node => node.Id == id);

    private static TrustedNode? ReadNode(string name, SettingsTable node)
    {
        var (id, tools) = (node.Text("id", name), node.Texts("tools"));
        var (key, agreement) = (ReadKey(node, "public_key"), ReadKey(node, "x25519_key"));
        var address = ForeignAddress.Read(node, "url", node.Text("url", ""));
        return key is null || agreement is null || address is null ? null : new TrustedNode(id, new NodeId(key), agreement, address, tools);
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
