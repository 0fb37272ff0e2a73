using System.Text.Json.Nodes;
using EdgeNode.Core.Keys;

namespace EdgeNode.Core.Json;

/// <summary>
/// Objects that carry an Ed25519 signature of their other members, in one of the two conventions in use.
/// </summary>
public static class SignedJson
{
    private const string Member = "signature";

    /// <summary>HearthNet's convention: the contract form, and an <c>ed25519:</c> signature.</summary>
    public static JsonObject Sign(this JsonObject payload, SigningKey key)
    {
        payload[Member] = NodeId.EncodeTagged(key.Sign(CanonicalJson.Encode(payload, JsonForm.Contract, Member)));
        return payload;
    }

    public static bool IsSignedBy(this JsonObject payload, NodeId signer) =>
        NodeId.DecodeTagged(payload[Member].AsText(), SigningKey.SignatureSize) is { } signature
        && signer.Verify(CanonicalJson.Encode(payload, JsonForm.Contract, Member), signature);

    /// <summary>HART's convention: the ASCII form, and a signature in hex.</summary>
    public static JsonObject SignHex(this JsonObject payload, SigningKey key)
    {
        payload[Member] = Convert.ToHexStringLower(key.Sign(CanonicalJson.Encode(payload, JsonForm.Ascii, Member)));
        return payload;
    }

    public static bool IsHexSignedBy(this JsonObject payload, NodeId signer) =>
        payload[Member].AsHex(SigningKey.SignatureSize) is { } signature
        && signer.Verify(CanonicalJson.Encode(payload, JsonForm.Ascii, Member), signature);
}
