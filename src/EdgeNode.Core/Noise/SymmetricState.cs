using System.Security.Cryptography;

namespace EdgeNode.Core.Noise;

/// <summary>The chaining key and transcript hash of a handshake (Noise, section 5.2).</summary>
internal sealed class SymmetricState : IDisposable
{
    private const int HashSize = 32;

    // The name is exactly one hash long, so it is the initial value as it stands.
    private readonly byte[] _chainingKey = "Noise_XX_25519_ChaChaPoly_SHA256"u8.ToArray();
    private CipherState? _cipher;

    public SymmetricState(ReadOnlySpan<byte> prologue) => Hash = SHA256.HashData([.. _chainingKey, .. prologue]);

    public byte[] Hash { get; private set; }

    public void MixHash(ReadOnlySpan<byte> data) => Hash = SHA256.HashData([.. Hash, .. data]);

    public void MixKey(ReadOnlySpan<byte> secret)
    {
        Span<byte> keys = stackalloc byte[2 * HashSize];
        Derive(secret, keys);
        keys[..HashSize].CopyTo(_chainingKey);
        _cipher?.Dispose();
        _cipher = new CipherState(keys[HashSize..]);
        CryptographicOperations.ZeroMemory(keys);
    }

    public byte[] EncryptAndHash(ReadOnlySpan<byte> plaintext)
    {
        var output = _cipher is null ? plaintext.ToArray() : new byte[plaintext.Length + CipherState.TagSize];
        _cipher?.Encrypt(Hash, plaintext, output);
        MixHash(output);
        return output;
    }

    public byte[] DecryptAndHash(ReadOnlySpan<byte> ciphertext)
    {
        var output = _cipher is null
            ? ciphertext.ToArray()
            : new byte[Math.Max(0, ciphertext.Length - CipherState.TagSize)];
        if (_cipher is not null && !_cipher.TryDecrypt(Hash, ciphertext, output))
        {
            throw new InvalidDataException("A Noise handshake message failed to decrypt.");
        }

        MixHash(ciphertext);
        return output;
    }

    public (CipherState Initiator, CipherState Responder) Split()
    {
        Span<byte> keys = stackalloc byte[2 * HashSize];
        Derive([], keys);
        var pair = (new CipherState(keys[..HashSize]), new CipherState(keys[HashSize..]));
        CryptographicOperations.ZeroMemory(keys);
        return pair;
    }

    public void Dispose()
    {
        _cipher?.Dispose();
        CryptographicOperations.ZeroMemory(_chainingKey);
    }

    private void Derive(ReadOnlySpan<byte> secret, Span<byte> keys)
    {
        Span<byte> extracted = stackalloc byte[HashSize];

        // This is HKDF.Extract, which OpenSSL refuses for the empty secret of Split.
        HMACSHA256.HashData(_chainingKey, secret, extracted);
        HKDF.Expand(HashAlgorithmName.SHA256, extracted, keys, info: []);
        CryptographicOperations.ZeroMemory(extracted);
    }
}
