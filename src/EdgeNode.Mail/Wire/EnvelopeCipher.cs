using System.Collections.Concurrent;
using System.Security.Cryptography;
using EdgeNode.Core.Keys;
using NSec.Cryptography;

namespace EdgeNode.Mail.Wire;

/// <summary>
/// Seals and opens envelopes: X25519 between the two static keys, HKDF-SHA256, ChaCha20-Poly1305. Thread-safe.
/// </summary>
internal sealed class EnvelopeCipher(Identity identity)
{
    private const int MaxCachedKeys = 128;

    private readonly ConcurrentDictionary<(NodeId From, NodeId To), (byte[] OtherKey, Key Key)> _keys = new();

    private static AeadAlgorithm Cipher => AeadAlgorithm.ChaCha20Poly1305;

    /// <exception cref="InvalidDataException">The recipient's key is unusable.</exception>
    public byte[] Seal(NodeId to, byte[] recipientKey, Batch batch)
    {
        var life = batch.Letters.Max(letter => Math.Max(0, letter.Age.Life - letter.Age.AtLeast));
        var nonce = RandomNumberGenerator.GetBytes(Envelope.NonceSize);
        var header = new Envelope(identity.Id, to, identity.Agreement.PublicKey, life, nonce, Ciphertext: default);
        var key = KeyFor(header, recipientKey, otherKey: recipientKey);
        var ciphertext = Cipher.Encrypt(key, nonce, header.AssociatedData(), batch.ToBytes());
        return (header with { Ciphertext = ciphertext, FirstSeq = batch.Letters[0].Seq }).Sign(identity.Signing);
    }

    /// <exception cref="InvalidDataException">
    /// It was not sealed for this node, or what it holds is malformed.
    /// </exception>
    public Batch Open(Envelope envelope)
    {
        var key = KeyFor(envelope, identity.Agreement.PublicKey, envelope.SenderKey);
        var plaintext = Cipher.Decrypt(key, envelope.Nonce, envelope.AssociatedData(), envelope.Ciphertext.Span)
            ?? throw new InvalidDataException("The envelope does not decrypt.");
        return Batch.Parse(plaintext);
    }

    private Key KeyFor(Envelope envelope, byte[] recipientKey, byte[] otherKey)
    {
        var pair = (envelope.From, envelope.To);
        if (_keys.TryGetValue(pair, out var cached) && cached.OtherKey.AsSpan().SequenceEqual(otherKey))
        {
            return cached.Key;
        }

        var secret = identity.Agreement.Agree(otherKey)
            ?? throw new InvalidDataException("The other node's X25519 key is unusable.");
        byte[] info =
        [
            .. Envelope.Label,
            .. envelope.From.ToArray(),
            .. envelope.To.ToArray(),
            .. envelope.SenderKey,
            .. recipientKey,
        ];
        var key = KeyDerivationAlgorithm.HkdfSha256.DeriveKey(secret, [], info, Cipher);
        CryptographicOperations.ZeroMemory(secret);

        // Another thread may still be using a key that leaves the cache, so its finalizer wipes it.
        if (_keys.Count >= MaxCachedKeys)
        {
            _keys.Clear();
        }

        _keys[pair] = (otherKey, key);
        return key;
    }
}
