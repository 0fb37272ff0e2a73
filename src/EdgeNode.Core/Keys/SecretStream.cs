using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace EdgeNode.Core.Keys;

/// <summary>
/// libsodium's <c>crypto_secretstream_xchacha20poly1305</c> under a key from its <c>crypto_pwhash</c> (Argon2id). NSec wraps neither.
/// Messages cannot be changed, dropped or reordered unnoticed, and the last one is marked.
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

    private SecretStream() => _state = sodium_init() >= 0
        ? new byte[crypto_secretstream_xchacha20poly1305_statebytes()]
        : throw new CryptographicException("libsodium did not start.");

    /// <param name="header">Filled in; the reader needs it.</param>
    public static SecretStream ForWriting(ReadOnlySpan<byte> passphrase, ReadOnlySpan<byte> salt, int passes, int memoryBytes, Span<byte> header)
    {
        var stream = new SecretStream();
        var key = Derive(passphrase, salt, passes, memoryBytes);
        _ = crypto_secretstream_xchacha20poly1305_init_push(stream._state, header[..HeaderSize], key);
        CryptographicOperations.ZeroMemory(key);
        return stream;
    }

    public static SecretStream ForReading(ReadOnlySpan<byte> passphrase, ReadOnlySpan<byte> salt, int passes, int memoryBytes, ReadOnlySpan<byte> header)
    {
        var stream = new SecretStream();
        var key = Derive(passphrase, salt, passes, memoryBytes);
        _ = crypto_secretstream_xchacha20poly1305_init_pull(stream._state, header[..HeaderSize], key);
        CryptographicOperations.ZeroMemory(key);
        return stream;
    }

    /// <param name="cipher">Takes <see cref="Overhead"/> bytes more than the message.</param>
    public void Push(ReadOnlySpan<byte> message, ReadOnlySpan<byte> associated, bool last, Span<byte> cipher) =>
        _ = crypto_secretstream_xchacha20poly1305_push(
            _state, cipher[..(message.Length + Overhead)], 0, message, (ulong)message.Length, associated, (ulong)associated.Length, last ? FinalTag : default);

    /// <returns>False for a wrong key, and for a message that is damaged or out of place.</returns>
    public bool TryPull(ReadOnlySpan<byte> cipher, ReadOnlySpan<byte> associated, Span<byte> message, out bool last)
    {
        byte tag = 0;
        var valid = cipher.Length >= Overhead && crypto_secretstream_xchacha20poly1305_pull(
            _state, message[..(cipher.Length - Overhead)], 0, out tag, cipher, (ulong)cipher.Length, associated, (ulong)associated.Length) == 0;
        last = tag == FinalTag;
        return valid;
    }

    public void Dispose() => CryptographicOperations.ZeroMemory(_state);

    private static byte[] Derive(ReadOnlySpan<byte> passphrase, ReadOnlySpan<byte> salt, int passes, int memoryBytes)
    {
        var key = new byte[KeySize];
        return crypto_pwhash(key, KeySize, passphrase, (ulong)passphrase.Length, salt[..SaltSize], (ulong)passes, (nuint)memoryBytes, Argon2id13) == 0
            ? key
            : throw EdgeNodeException.OverCapacity($"Turning the passphrase into a key needs {memoryBytes >> 20} MiB of free memory.");
    }

    [LibraryImport(Library)]
    private static partial int sodium_init();

    [LibraryImport(Library)]
    private static partial int crypto_pwhash(
        Span<byte> key, ulong keyLength, ReadOnlySpan<byte> passphrase, ulong length, ReadOnlySpan<byte> salt, ulong passes, nuint memory, int algorithm);

    [LibraryImport(Library)]
    private static partial nuint crypto_secretstream_xchacha20poly1305_statebytes();

    [LibraryImport(Library)]
    private static partial int crypto_secretstream_xchacha20poly1305_init_push(Span<byte> state, Span<byte> header, ReadOnlySpan<byte> key);

    [LibraryImport(Library)]
    private static partial int crypto_secretstream_xchacha20poly1305_init_pull(Span<byte> state, ReadOnlySpan<byte> header, ReadOnlySpan<byte> key);

    [LibraryImport(Library)]
    private static partial int crypto_secretstream_xchacha20poly1305_push(
        Span<byte> state, Span<byte> cipher, nint written, ReadOnlySpan<byte> message, ulong length, ReadOnlySpan<byte> ad, ulong adLength, byte tag);

    [LibraryImport(Library)]
    private static partial int crypto_secretstream_xchacha20poly1305_pull(
        Span<byte> state, Span<byte> message, nint written, out byte tag, ReadOnlySpan<byte> cipher, ulong length, ReadOnlySpan<byte> ad, ulong adLength);
}
