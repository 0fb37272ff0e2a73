using System.Security.Cryptography;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Hart.PeerLink;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;

namespace EdgeNode.Bridges.Hart;

/// <summary>An HTTP body encrypted to a node's long-term X25519 key. It says nothing about who sent it.</summary>
public static class HartEnvelope
{
    /// <returns>Null when it is malformed, altered or meant for another key.</returns>
    public static byte[]? Open(JsonObject envelope, AgreementKey receiver)
    {
        if (envelope["v"].AsInteger() != 1
            || envelope["nonce"].AsHex(HartCipher.NonceSize) is not { } nonce
            || envelope["ct"].AsHex((envelope["ct"].AsText()?.Length ?? 0) / 2) is not { } ciphertext
            || receiver.Agree(envelope["eph"].AsHex(AgreementKey.Size)) is not { } secret)
        {
            return null;
        }

        using var cipher = new HartCipher(HKDF.DeriveKey(HashAlgorithmName.SHA256, secret, 32, nonce, [.. "hart-e2e-v1"u8]));
        return cipher.Open([.. nonce, .. ciphertext]);
    }
}
