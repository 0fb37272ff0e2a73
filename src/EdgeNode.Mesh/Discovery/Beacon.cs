using System.Net;
using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Discovery;

/// <summary>A beacon in HART's format: a magic word and signed JSON. An EdgeNode's also has the member <c>edgenode</c>.</summary>
public sealed record Beacon(NodeId Key, JsonObject Json)
{
    private const string Type = "hevolve-discovery";

    private static ReadOnlySpan<byte> Magic => "HEVOLVE_DISCO_V1"u8;

    public bool IsGenuine => Json.IsHexSignedBy(Key);

    /// <summary>Null for anything that is not shaped like a beacon. The signature is not checked yet.</summary>
    public static Beacon? TryRead(ReadOnlySpan<byte> datagram)
    {
        try
        {
            return datagram.Length <= Limits.BeaconBytes && datagram.StartsWith(Magic) && StrictJson.Parse(datagram[Magic.Length..]) is JsonObject json
                && json["type"].AsText() == Type && json["public_key"].AsHex(NodeId.Size) is { } key
                ? new Beacon(new NodeId(key), json)
                : null;
        }
        catch (EdgeNodeException)
        {
            return null;
        }
    }

    public static byte[] Write(LocalNode node, Uri url, NodeId? community, string guardrailHash, DateTimeOffset now) =>
    [
        .. Magic,
        .. new JsonObject
        {
            ["type"] = Type,
            ["node_id"] = node.Id.Hex[..16],
            ["url"] = url.Text(),
            ["name"] = node.Name,
            ["version"] = Product.Version,
            ["tier"] = "flat",
            ["timestamp"] = now.ToUnixTimeSeconds(),
            ["guardrail_hash"] = guardrailHash,
            ["public_key"] = node.Id.Hex,
            ["x25519_public"] = Convert.ToHexStringLower(node.Identity.Agreement.PublicKey),
            ["edgenode"] = new JsonObject { ["link"] = 2, ["instance"] = node.Instance, ["community"] = community?.ToString(), ["pairing"] = node.PairingOpen },
        }.SignHex(node.Identity.Signing).ToUtf8(),
    ];

    /// <summary>
    /// What an EdgeNode's beacon says, or null for another kind of node. The address to dial is the one that the datagram came from,
    /// so a beacon cannot send this node to a third machine. Its timestamp is never judged.
    /// </summary>
    public Sighting? ToSighting(IPAddress source)
    {
        if (Json["edgenode"] is not JsonObject more || Json["name"].AsText() is not { Length: <= Limits.NameLength } name
            || NodeUrl.TryParse(Json["url"].AsText() ?? string.Empty) is not { } named || !DialPolicy.Allows(source, namedFromThisMachine: true))
        {
            return null;
        }

        var url = IPAddress.IsLoopback(source) && named.Literal() is { } own && IPAddress.IsLoopback(own) ? NodeUrl.Of(own, named.Port) : NodeUrl.Of(source, named.Port);
        NodeId? community = NodeId.TryParse(more["community"].AsText(), out var id) ? id : null;
        return new Sighting(Key, name, url, more["instance"].AsInteger() ?? 0, community, more["pairing"].AsFlag() == true);
    }
}
