using System.Security.Cryptography;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;

namespace EdgeNode.Bridges.MeshTransport;

/// <summary>A node's answer to DISCOVER. It carries its own key and no nonce, so it is a hint unless that key is pinned.</summary>
/// <param name="Signer">Null when the signature does not verify under our reading of it.</param>
public sealed record Advertisement(string Id, string NodeType, Uri Url, NodeId? Signer)
{
    public const string OwnType = "edgenode";

    public static byte[] Discover(int replyTo, DateTimeOffset now) => new JsonObject
    {
        ["type"] = "DISCOVER",
        ["nonce"] = RandomNumberGenerator.GetHexString(16, lowercase: true),
        ["reply_to"] = replyTo,
        ["timestamp"] = Rfc3339.Format(now),
    }.ToUtf8();

    public static byte[] Write(SigningKey key, ForeignAddress own, JsonArray tools)
    {
        var payload = new JsonObject
        {
            ["node_id"] = key.Id.ToString(),
            ["node_type"] = OwnType,
            ["http_url"] = own.ToString(),
            ["tools_hash"] = "sha256:" + Convert.ToHexStringLower(SHA256.HashData(CanonicalJson.Encode(tools, JsonForm.Ascii))),
        };
        return new JsonObject
        {
            ["type"] = "ADVERTISE",
            ["signature"] = TransportSigning.Sign(payload, key),
            ["public_key"] = TransportSigning.Spell(key.Id),
            ["payload"] = payload,
        }.ToUtf8();
    }

    /// <returns>Null for any other message.</returns>
    public static Advertisement? Read(JsonObject message)
    {
        if (message["type"].AsText() != "ADVERTISE" || message["payload"] is not JsonObject payload
            || payload["node_id"].AsText() is not { Length: > 0 } id || ForeignAddress.ParseUrl(payload["http_url"].AsText()) is not { } url)
        {
            return null;
        }

        var key = TransportSigning.ParseKey(message["public_key"].AsText());
        var verified = key is { } signer && TransportSigning.Verifies(payload, message["signature"], signer);
        return new Advertisement(id, payload["node_type"].AsText() ?? "", url, verified ? key : null);
    }
}
