using System.Security.Cryptography;
using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;

namespace EdgeNode.Bridges.Hart.PeerLink;

/// <summary>The signed <c>hello</c> or <c>hello_ack</c> that opens PeerLink 1. Whatever trust it asks for, the link is encrypted.</summary>
public sealed record HartGreeting(NodeId Peer, byte[] SessionKey)
{
    public const string Hello = "hello";
    public const string Ack = "hello_ack";

    private const int Version = 1;

    /// <param name="agreement">A key made for this connection, so that no frame of one connection is valid on another.</param>
    public static byte[] Write(string type, SigningKey key, AgreementKey agreement, DateTimeOffset now) => new JsonObject
    {
        ["type"] = type,
        ["node_id"] = HartWire.IdOf(key.Id),
        ["ed25519_public"] = key.Id.Hex,
        ["x25519_public"] = Convert.ToHexStringLower(agreement.PublicKey),
        ["trust_requested"] = "peer",
        ["protocol_version"] = Version,
        ["capabilities"] = new JsonObject { ["cpu_count"] = Environment.ProcessorCount, ["tier"] = "flat" },
        ["timestamp"] = now.ToUnixTimeSeconds(),
    }.SignHex(key).ToUtf8();

    /// <param name="expected">The key that gossip gave for the node that was dialled.</param>
    /// <exception cref="EdgeNodeException">It names what is wrong with the greeting.</exception>
    public static HartGreeting Read(ReadOnlySpan<byte> message, string type, AgreementKey own, DateTimeOffset now, NodeId? expected = null)
    {
        var greeting = StrictJson.ParseObject(message);
        if (greeting["type"].AsText() != type || greeting["protocol_version"].AsInteger() != Version)
        {
            throw EdgeNodeException.BadRequest($"Expected a {type} of PeerLink version {Version}.");
        }

        if (greeting["ed25519_public"].AsKey() is not { } peer || !greeting.IsHexSignedBy(peer) || peer != (expected ?? peer))
        {
            throw new EdgeNodeException(ErrorCodes.InvalidSignature, $"The {type} is not signed by the node's key.");
        }

        if (!HartWire.IsFresh(greeting["timestamp"], now))
        {
            throw new EdgeNodeException(ErrorCodes.Expired, $"The {type} is dated over five minutes from now. Check both clocks.");
        }

        var sessionKey = DeriveKey(own, greeting["x25519_public"].AsHex(AgreementKey.Size));
        return new HartGreeting(peer, sessionKey ?? throw EdgeNodeException.BadRequest($"The {type} has no usable X25519 key."));
    }

    /// <returns>Null for a key of the wrong length or of low order.</returns>
    public static byte[]? DeriveKey(AgreementKey own, ReadOnlySpan<byte> peer) => own.Agree(peer) is { } secret
        ? HKDF.DeriveKey(HashAlgorithmName.SHA256, secret, 32, [.. "hart-peerlink-session-v1"u8], [.. "hart-peerlink-v1"u8])
        : null;
}
