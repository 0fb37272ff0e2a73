using NSec.Cryptography;

namespace EdgeNode.Core.Keys;

/// <summary>An X25519 key pair whose private half lives in guarded memory. Safe to share between threads.</summary>
public sealed class AgreementKey : IDisposable
{
    public const int Size = 32;

    private readonly Key _key;

    private AgreementKey(Key key)
    {
        _key = key;
        PublicKey = key.PublicKey.Export(KeyBlobFormat.RawPublicKey);
    }

    public byte[] PublicKey { get; }

    private static KeyAgreementAlgorithm Algorithm => KeyAgreementAlgorithm.X25519;

    private static KeyCreationParameters Exportable => new() { ExportPolicy = KeyExportPolicies.AllowPlaintextExport };

    public static AgreementKey Generate() => new(Key.Create(Algorithm, Exportable));

    /// <exception cref="FormatException">The key is not 32 bytes long.</exception>
    public static AgreementKey FromPrivateKey(ReadOnlySpan<byte> privateKey) =>
        new(Key.Import(Algorithm, privateKey, KeyBlobFormat.RawPrivateKey, Exportable));

    public byte[] ExportPrivateKey() => _key.Export(KeyBlobFormat.RawPrivateKey);

    /// <summary>
    /// The raw shared secret, or null when the other key has the wrong length or is a point of low order.
    /// </summary>
    public byte[]? Agree(ReadOnlySpan<byte> publicKey)
    {
        if (!NSec.Cryptography.PublicKey.TryImport(Algorithm, publicKey, KeyBlobFormat.RawPublicKey, out var other))
        {
            return null;
        }

        var exportable = new SharedSecretCreationParameters { ExportPolicy = KeyExportPolicies.AllowPlaintextExport };
        using var secret = Algorithm.Agree(_key, other!, exportable);
        return secret?.Export(SharedSecretBlobFormat.RawSharedSecret);
    }

    public void Dispose() => _key.Dispose();
}
