using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;

namespace EdgeNode.Bridges.MeshTransport;

/// <summary>Our reading of Mesh Transport's signatures: Ed25519 over sorted, compact, ASCII-escaped JSON, in padded base64.</summary>
public static class TransportSigning
{
    public static string Sign(JsonObject signed, SigningKey key) => Convert.ToBase64String(key.Sign(BytesOf(signed)));

    public static bool Verifies(JsonObject signed, JsonNode? signature, NodeId signer) =>
        Decode(signature.AsText()) is { Length: SigningKey.SignatureSize } bytes && signer.Verify(BytesOf(signed), bytes);

    public static string Spell(NodeId key) => Convert.ToBase64String(key.ToArray());

    public static NodeId? ParseKey(string? base64) => Decode(base64) is { Length: NodeId.Size } key ? new NodeId(key) : null;

    /// <returns>Null for anything but base64.</returns>
    public static byte[]? Decode(string? base64)
    {
        var bytes = new byte[base64?.Length ?? 0];
        return base64 is not null && Convert.TryFromBase64String(base64, bytes, out var length) ? bytes[..length] : null;
    }

    private static byte[] BytesOf(JsonObject message)
    {
        var signed = message.DeepClone().AsObject();
        signed.Remove("public_key");
        return CanonicalJson.Encode(signed, JsonForm.Ascii, "signature");
    }
}
