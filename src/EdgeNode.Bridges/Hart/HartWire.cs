using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;

namespace EdgeNode.Bridges.Hart;

/// <summary>The names and numbers that HART OS fixes.</summary>
public static class HartWire
{
    /// <summary>The hash of HART's rules at the commit that docs/compatibility.md names.</summary>
    public const string GuardrailHash = "309daa7935eca54ab4abd032bc450b7626b6b30dfb590b698cb87ada118a8061";

    public const string Announce = "/api/social/peers/announce";
    public const string Exchange = "/api/social/peers/exchange";
    public const string Peers = "/api/social/peers";
    public const string Health = "/api/social/peers/health";
    public const string Broadcast = "/api/social/peers/broadcast";
    public const string Follow = "/api/social/federation/follow-notification";
    public const string Guardrail = "/api/social/integrity/guardrail-hash";
    public const string Challenge = "/api/social/integrity/challenge";
    public const string PeerLink = "/peer_link";
    public const string Msgpack = "application/msgpack";

    private const int SkewSeconds = 300;

    /// <summary>HART's spelling of a node's id.</summary>
    public static string IdOf(NodeId key) => key.Hex[..16];

    public static NodeId? AsKey(this JsonNode? hex) => hex.AsHex(NodeId.Size) is { } key ? new NodeId(key) : null;

    /// <summary>Whether a time in Unix seconds is within five minutes of now, either way.</summary>
    public static bool IsFresh(JsonNode? timestamp, DateTimeOffset now) =>
        timestamp.AsNumber() is { } seconds && Math.Abs(seconds - (now.ToUnixTimeMilliseconds() / 1000.0)) <= SkewSeconds;

    /// <summary>Checks a hex signature over an object without some of its members.</summary>
    public static bool Verifies(NodeId signer, JsonNode? signature, JsonObject message, params ReadOnlySpan<string> without)
    {
        var signed = message.DeepClone().AsObject();
        foreach (var member in without)
        {
            signed.Remove(member);
        }

        return signature.AsHex(SigningKey.SignatureSize) is { } bytes
            && signer.Verify(CanonicalJson.Encode(signed, JsonForm.Ascii, "signature"), bytes);
    }
}
