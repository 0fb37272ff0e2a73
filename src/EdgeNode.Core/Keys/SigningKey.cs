using NSec.Cryptography;

namespace EdgeNode.Core.Keys;

/// <summary>
/// An Ed25519 private key, safe to share between threads. Never sign bytes that a caller chose: binary messages begin
/// with a label of their own, and JSON objects have a shape that the signer fixed.
/// </summary>
public sealed class SigningKey : IDisposable
{
    public const int SignatureSize = 64;

    private readonly Key _key;

    private SigningKey(Key key)
    {
        _key = key;
        Id = new NodeId(key.PublicKey.Export(KeyBlobFormat.RawPublicKey));
    }

    public NodeId Id { get; }

    private static KeyCreationParameters Exportable => new() { ExportPolicy = KeyExportPolicies.AllowPlaintextExport };

    public static SigningKey Generate() => new(Key.Create(SignatureAlgorithm.Ed25519, Exportable));

    public static SigningKey FromSeed(ReadOnlySpan<byte> seed) =>
        new(Key.Import(SignatureAlgorithm.Ed25519, seed, KeyBlobFormat.RawPrivateKey, Exportable));

    public byte[] ExportSeed() => _key.Export(KeyBlobFormat.RawPrivateKey);

    public byte[] Sign(ReadOnlySpan<byte> data) => SignatureAlgorithm.Ed25519.Sign(_key, data);

    public void Dispose() => _key.Dispose();
}
