using System.Buffers.Text;
using System.Security.Cryptography;
using NSec.Cryptography;

namespace EdgeNode.Core.Keys;

/// <summary>Encryption at rest. With no key configured it passes data through, so callers need not ask.</summary>
public sealed class DataKey : IDisposable
{
    public const string Variable = "HEVOLVE_DATA_KEY";
    public const string CredentialName = "data-key";

    /// <summary>The first byte of a stored body that is not encrypted. A migration looks for it.</summary>
    public const byte PlainMarker = 0;

    private const byte SealedMarker = 1;
    private const int NonceSize = 24;
    private static readonly AeadAlgorithm Cipher = AeadAlgorithm.XChaCha20Poly1305;

    private readonly byte[]? _fernetKey;
    private readonly Key? _bodyKey;

    private DataKey(byte[]? key)
    {
        _fernetKey = key;
        _bodyKey = key is null
            ? null
            : KeyDerivationAlgorithm.HkdfSha256.DeriveKey(key, [], "edgenode stored bodies 1"u8, Cipher);
    }

    public static DataKey None { get; } = new(null);

    public bool IsSet => _fernetKey is not null;

    /// <summary>Reads the systemd credential, or else the variable.</summary>
    public static DataKey FromEnvironment(Func<string, string?> environment)
    {
        var folder = environment("CREDENTIALS_DIRECTORY");
        var credential = folder is null ? null : Path.Combine(folder, CredentialName);
        if (File.Exists(credential))
        {
            return Parse(File.ReadAllText(credential), $"The credential {CredentialName}");
        }

        return environment(Variable) is { Length: > 0 } text ? Parse(text, Variable) : None;
    }

    public static DataKey Parse(string text, string source = Variable)
    {
        var base64Url = text.Trim().Replace('+', '-').Replace('/', '_');
        if (!Base64Url.IsValid(base64Url, out var length) || length != 32)
        {
            throw new EdgeNodeException(
                ErrorCodes.BadSettings,
                $"{source} must be 32 bytes in base64. Make one with: head -c 32 /dev/urandom | basenc --base64url");
        }

        return new DataKey(Base64Url.DecodeFromChars(base64Url));
    }

    /// <summary>A body as it goes into the store: one marker byte, then the body or its ciphertext.</summary>
    public byte[] Seal(ReadOnlySpan<byte> body)
    {
        if (_bodyKey is null)
        {
            return [PlainMarker, .. body];
        }

        var stored = new byte[1 + NonceSize + body.Length + Cipher.TagSize];
        stored[0] = SealedMarker;
        RandomNumberGenerator.Fill(stored.AsSpan(1, NonceSize));
        Cipher.Encrypt(_bodyKey, stored.AsSpan(1, NonceSize), [], body, stored.AsSpan(1 + NonceSize));
        return stored;
    }

    /// <summary>Undoes <see cref="Seal"/>, whether or not a key was set then.</summary>
    public byte[] Open(ReadOnlySpan<byte> stored)
    {
        if (stored is [PlainMarker, ..])
        {
            return stored[1..].ToArray();
        }

        var body = _bodyKey is not null && stored.Length > NonceSize
            ? Cipher.Decrypt(_bodyKey, stored.Slice(1, NonceSize), [], stored[(1 + NonceSize)..])
            : null;
        return body ?? throw new EdgeNodeException(
            ErrorCodes.BadState, $"A stored message was encrypted under another {Variable}.");
    }

    public void Dispose() => _bodyKey?.Dispose();

    internal byte[] EncryptFile(byte[] content) =>
        _fernetKey is null ? content : Fernet.Encrypt(_fernetKey, content, DateTimeOffset.UtcNow);

    internal byte[]? DecryptFile(byte[] token) => _fernetKey is null ? null : Fernet.Decrypt(_fernetKey, token);
}
