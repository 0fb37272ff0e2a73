using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace EdgeNode.Core.Keys;

/// <summary>
/// libsodium's <c>crypto_secretstream_xchacha20poly1305</c> under a key from its <c>crypto_pwhash</c> (Argon2id). NSec
/// wraps neither. Messages cannot be changed, dropped or reordered unnoticed, and the last one is marked.
/// </summary>
public sealed partial class SecretStream : IDisposable
{
    public const int SaltSize = 16;
    public const int HeaderSize = 24;
    public const int Overhead = 17;

    private const string Library = "libsodium";
    private const int KeySize = 32;
    private const int Argon2id13 = 2;
    private const byte FinalTag = 3;

    private readonly byte[] _state;

    private SecretStream(byte[] state) => _state = state;

    /// <param name="header">Filled in; the reader needs it.</param>
    public static SecretStream ForWriting(
        ReadOnlySpan<byte> passphrase, ReadOnlySpan<byte> salt, int passes, int memoryBytes, Span<byte> header)
    {
        var stream = Create();
        var key = Derive(passphrase, salt, passes, memoryBytes);
        _ = crypto_secretstream_xchacha20poly1305_init_push(stream._state, header[..HeaderSize], key);
        CryptographicOperations.ZeroMemory(key);
        return stream;
    }

    public static SecretStream ForReading(
        ReadOnlySpan<byte> passphrase, ReadOnlySpan<byte> salt, int passes, int memoryBytes, ReadOnlySpan<byte> header)
    {
        var stream = Create();
        var key = Derive(passphrase, salt, passes, memoryBytes);
        _ = crypto_secretstream_xchacha20poly1305_init_pull(stream._state, header[..HeaderSize], key);
        CryptographicOperations.ZeroMemory(key);
        return stream;
    }

    /// <param name="cipher">Takes <see cref="Overhead"/> bytes more than the message.</param>
    public void Push(ReadOnlySpan<byte> message, ReadOnlySpan<byte> associated, bool last, Span<byte> cipher)
    {
        var output = cipher[..(message.Length + Overhead)];
        var tag = last ? FinalTag : default;
        _ = crypto_secretstream_xchacha20poly1305_push(
            _state, output, 0, message, (ulong)message.Length, associated, (ulong)associated.Length, tag);
    }

    /// <returns>False for a wrong key, and for a message that is damaged or out of place.</returns>
    public bool TryPull(ReadOnlySpan<byte> cipher, ReadOnlySpan<byte> associated, Span<byte> message, out bool last)
    {
        last = false;
        if (cipher.Length < Overhead)
        {
            return false;
        }

        var output = message[..(cipher.Length - Overhead)];
        var result = crypto_secretstream_xchacha20poly1305_pull(
            _state, output, 0, out var tag, cipher, (ulong)cipher.Length, associated, (ulong)associated.Length);
        last = tag == FinalTag;
        return result == 0;
    }

    public void Dispose() => CryptographicOperations.ZeroMemory(_state);

    private static SecretStream Create()
    {
        if (sodium_init() < 0)
        {
            throw new CryptographicException("libsodium did not start.");
        }

        return new SecretStream(new byte[crypto_secretstream_xchacha20poly1305_statebytes()]);
    }

    private static byte[] Derive(ReadOnlySpan<byte> passphrase, ReadOnlySpan<byte> salt, int passes, int memoryBytes)
    {
        var key = new byte[KeySize];
        var length = (ulong)passphrase.Length;
        var result = crypto_pwhash(
            key, KeySize, passphrase, length, salt[..SaltSize], (ulong)passes, (nuint)memoryBytes, Argon2id13);
        if (result != 0)
        {
            throw EdgeNodeException.OverCapacity(
                $"Turning the passphrase into a key needs {memoryBytes >> 20} MiB of free memory.");
        }

        return key;
    }

    [LibraryImport(Library)]
    private static partial int sodium_init();

    [LibraryImport(Library)]
    private static partial int crypto_pwhash(
        Span<byte> key, ulong keyLength, ReadOnlySpan<byte> passphrase, ulong length,
        ReadOnlySpan<byte> salt, ulong passes, nuint memory, int algorithm);

    [LibraryImport(Library)]
    private static partial nuint crypto_secretstream_xchacha20poly1305_statebytes();

    [LibraryImport(Library)]
    private static partial int crypto_secretstream_xchacha20poly1305_init_push(
        Span<byte> state, Span<byte> header, ReadOnlySpan<byte> key);

    [LibraryImport(Library)]
    private static partial int crypto_secretstream_xchacha20poly1305_init_pull(
        Span<byte> state, ReadOnlySpan<byte> header, ReadOnlySpan<byte> key);

    [LibraryImport(Library)]
    private static partial int crypto_secretstream_xchacha20poly1305_push(
        Span<byte> state, Span<byte> cipher, nint written, ReadOnlySpan<byte> message, ulong length,
        ReadOnlySpan<byte> ad, ulong adLength, byte tag);

    [LibraryImport(Library)]
    private static partial int crypto_secretstream_xchacha20poly1305_pull(
        Span<byte> state, Span<byte> message, nint written, out byte tag, ReadOnlySpan<byte> cipher, ulong length,
        ReadOnlySpan<byte> ad, ulong adLength);
}
