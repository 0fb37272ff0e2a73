using System.Net;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;

namespace EdgeNode.Bridges.HearthNet;

/// <summary>A datagram on HearthNet's UDP group. Nothing signs it, so it only says where to look.</summary>
/// <param name="Node">A running node gives only the start of its id.</param>
public sealed record Announcement(string Node, string Community, ForeignAddress Address, IReadOnlyList<string> Capabilities)
{
    private const int MaxCapabilities = 10;

    public static IPAddress Group { get; } = IPAddress.Parse("224.0.0.251");

    /// <summary>Only EdgeNodes announce a whole id.</summary>
    public bool IsEdgeNode => NodeId.TryParse(Node, out _);

    public Sighted ToSighted() => new("hearthnet", Node, "", Address.ToString(), Signed: false);

    public static byte[] Write(NodeId node, string community, int port, IEnumerable<string> capabilities) => new JsonObject
    {
        ["v"] = 1,
        ["node"] = node.ToString(),
        ["community"] = community,
        ["port"] = port,
        ["caps"] = capabilities.Take(MaxCapabilities).ToJsonArray(),
    }.ToUtf8();

    /// <returns>Null for anything else.</returns>
    public static Announcement? Read(JsonObject message, IPAddress source) =>
        message["v"].AsInteger() == 1 && message["node"].AsText() is { Length: > 0 and <= 64 } node
        && message["port"].AsInteger() is > 0 and <= IPEndPoint.MaxPort and var port
        ? new Announcement(
            node,
            message["community"].AsText() ?? "",
            ForeignAddress.At(source, (int)port),
            [.. (message["caps"] as JsonArray ?? []).Select(name => name.AsText()).OfType<string>().Take(MaxCapabilities)])
        : null;
}
