using System.Text;
using EdgeNode.Core.Keys;

namespace EdgeNode.Platform.Backup;

/// <summary>
/// A backup on disk: a plain header, then length-prefixed messages of libsodium's secret stream. Each entry is a JSON
/// message with its name and size, followed by its content in pieces. The header is bound to every message, and the
/// last one is marked.
/// </summary>
internal static class BackupFormat
{
    public const byte Version = 1;
    public const int PieceBytes = 64 * 1024;
    public const int LengthBytes = 4;

    // The header: the magic, the version, Argon2's passes and its MiB (two bytes), the salt, and the stream's header.
    public const int VersionAt = 16;
    public const int PassesAt = VersionAt + 1;
    public const int MemoryAt = PassesAt + 1;
    public const int SaltAt = MemoryAt + 2;
    public const int StreamHeaderAt = SaltAt + SecretStream.SaltSize;
    public const int HeaderSize = StreamHeaderAt + SecretStream.HeaderSize;

    private const int ShortestPassphrase = 8;

    public static ReadOnlySpan<byte> Magic => "edgenode-backup\n"u8;

    public static void CheckPassphrase(string passphrase)
    {
        if (passphrase.Trim().Length < ShortestPassphrase)
        {
            throw EdgeNodeException.BadRequest(
                $"The passphrase needs {ShortestPassphrase} characters or more. "
                    + "A few unrelated words make a good one.");
        }
    }

    public static EdgeNodeException Damaged() =>
        EdgeNodeException.BadRequest("The backup is damaged or cut short. Nothing was changed; try another copy.");

    public static byte[] SecretOf(string passphrase) => Encoding.UTF8.GetBytes(passphrase.Trim());
}
