using System.Buffers.Binary;
using NSec.Cryptography;

namespace EdgeNode.Core.Noise;

/// <summary>
/// One direction of a Noise session: ChaCha20-Poly1305 under a counter nonce, so a message that is replayed, dropped or
/// reordered fails to decrypt. Input and output may start at the same address. Not safe to share between threads.
/// </summary>
public sealed class CipherState : IDisposable
{
    public const int TagSize = 16;

    private const int NonceSize = 12;

    private readonly Key _key;
    private ulong _counter;

    internal CipherState(ReadOnlySpan<byte> key) => _key = Key.Import(Algorithm, key, KeyBlobFormat.RawSymmetricKey);

    private static AeadAlgorithm Algorithm => AeadAlgorithm.ChaCha20Poly1305;

    /// <summary>Fills the first <c>plaintext.Length + TagSize</c> bytes of <paramref name="ciphertext"/>.</summary>
    public void Encrypt(ReadOnlySpan<byte> plaintext, Span<byte> ciphertext) => Encrypt(default, plaintext, ciphertext);

    /// <summary>
    /// Fills the first <c>ciphertext.Length - TagSize</c> bytes of <paramref name="plaintext"/>. A failure uses no
    /// nonce.
    /// </summary>
    public bool TryDecrypt(ReadOnlySpan<byte> ciphertext, Span<byte> plaintext) =>
        TryDecrypt(default, ciphertext, plaintext);

    public void Dispose() => _key.Dispose();

    internal void Encrypt(ReadOnlySpan<byte> associatedData, ReadOnlySpan<byte> plaintext, Span<byte> ciphertext)
    {
        var output = ciphertext[..(plaintext.Length + TagSize)];
        Algorithm.Encrypt(_key, Nonce(stackalloc byte[NonceSize]), associatedData, plaintext, output);
        _counter = checked(_counter + 1);
    }

    internal bool TryDecrypt(ReadOnlySpan<byte> associatedData, ReadOnlySpan<byte> ciphertext, Span<byte> plaintext)
    {
        if (ciphertext.Length < TagSize)
        {
            return false;
        }

        var output = plaintext[..(ciphertext.Length - TagSize)];
        if (!Algorithm.Decrypt(_key, Nonce(stackalloc byte[NonceSize]), associatedData, ciphertext, output))
        {
            return false;
        }

        _counter = checked(_counter + 1);
        return true;
    }

    private Span<byte> Nonce(Span<byte> nonce)
    {
        nonce[..4].Clear();
        BinaryPrimitives.WriteUInt64LittleEndian(nonce[4..], _counter);
        return nonce;
    }
}
