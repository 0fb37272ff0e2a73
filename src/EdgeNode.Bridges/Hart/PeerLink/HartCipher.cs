using System.Buffers.Binary;
using System.Security.Cryptography;
using EdgeNode.Core.Flow;

namespace EdgeNode.Bridges.Hart.PeerLink;

/// <summary>
/// PeerLink 1's encryption: a nonce, AES-256-GCM ciphertext and its tag. It uses the BCL's cipher because libsodium's is unavailable
/// on arm64. One key serves both directions and frames have no counter, so reflections and repeats are recognised by their nonces.
/// </summary>
public sealed class HartCipher(byte[] key) : IDisposable
{
    public const int NonceSize = 12;
    public const int Overhead = NonceSize + TagSize;

    private const int TagSize = 16;
    private const int MarkSize = 6;
    private const int RememberedNonces = 4096;

    private readonly Lock _lock = new();
    private readonly AesGcm _aes = new(key, TagSize);
    private readonly byte[] _ownMark = RandomNumberGenerator.GetBytes(MarkSize);
    private readonly RecentSet<(long, int)> _received = new(RememberedNonces);
    private long _sent;

    /// <summary>Our nonces are a random mark and a counter.</summary>
    public byte[] Seal(ReadOnlySpan<byte> plaintext)
    {
        Span<byte> nonce = stackalloc byte[NonceSize];
        BinaryPrimitives.WriteInt64BigEndian(nonce[4..], Interlocked.Increment(ref _sent));
        _ownMark.CopyTo(nonce);
        return Seal(plaintext, nonce);
    }

    /// <returns>Null for a message that is forged, our own, or a repeat.</returns>
    public byte[]? Open(ReadOnlySpan<byte> message)
    {
        if (message.Length < Overhead || message.StartsWith(_ownMark))
        {
            return null;
        }

        var plaintext = new byte[message.Length - Overhead];
        try
        {
            lock (_lock)
            {
                _aes.Decrypt(message[..NonceSize], message[NonceSize..^TagSize], message[^TagSize..], plaintext);
            }
        }
        catch (AuthenticationTagMismatchException)
        {
            return null;
        }

        return _received.Add((BitConverter.ToInt64(message), BitConverter.ToInt32(message[8..]))) ? plaintext : null;
    }

    public void Dispose()
    {
        lock (_lock)
        {
            _aes.Dispose();
        }
    }

    internal byte[] Seal(ReadOnlySpan<byte> plaintext, ReadOnlySpan<byte> nonce)
    {
        var message = new byte[plaintext.Length + Overhead];
        nonce.CopyTo(message);
        lock (_lock)
        {
            _aes.Encrypt(nonce, plaintext, message.AsSpan(NonceSize, plaintext.Length), message.AsSpan(^TagSize));
        }

        return message;
    }
}
