using System.Buffers.Binary;
using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;

namespace EdgeNode.Core.Keys;

/// <summary>
/// The Fernet token format: version, time, IV, AES-128-CBC ciphertext and HMAC-SHA256, as padded base64url.
/// </summary>
public static class Fernet
{
    private const byte Version = 0x80;
    private const int HeaderSize = 1 + 8 + 16;
    private const int MacSize = 32;

    public static bool IsToken(ReadOnlySpan<byte> content) => content.StartsWith("gAAAAA"u8);

    /// <param name="key">The HMAC key, then the AES key; 16 bytes each.</param>
    public static byte[] Encrypt(ReadOnlySpan<byte> key, ReadOnlySpan<byte> plaintext, DateTimeOffset now)
    {
        var header = new byte[HeaderSize];
        header[0] = Version;
        BinaryPrimitives.WriteInt64BigEndian(header.AsSpan(1), Math.Max(0, now.ToUnixTimeSeconds()));
        RandomNumberGenerator.Fill(header.AsSpan(9));
        using var aes = Aes.Create();
        aes.SetKey(key[16..]);
        byte[] signed = [.. header, .. aes.EncryptCbc(plaintext, header.AsSpan(9))];
        var token = Convert.ToBase64String([.. signed, .. HMACSHA256.HashData(key[..16], signed)]);
        return Encoding.ASCII.GetBytes(token.Replace('+', '-').Replace('/', '_'));
    }

    /// <summary>Null for a wrong key or a damaged token. Tokens do not expire.</summary>
    public static byte[]? Decrypt(ReadOnlySpan<byte> key, ReadOnlySpan<byte> token)
    {
        try
        {
            var bytes = Base64Url.DecodeFromUtf8(token).AsSpan();
            if (bytes.Length < HeaderSize + MacSize || bytes[0] != Version)
            {
                return null;
            }

            var mac = HMACSHA256.HashData(key[..16], bytes[..^MacSize]);
            if (!CryptographicOperations.FixedTimeEquals(mac, bytes[^MacSize..]))
            {
                return null;
            }

            using var aes = Aes.Create();
            aes.SetKey(key[16..]);
            return aes.DecryptCbc(bytes[HeaderSize..^MacSize], bytes[9..HeaderSize]);
        }
        catch (Exception e) when (e is FormatException or CryptographicException)
        {
            return null;
        }
    }
}
