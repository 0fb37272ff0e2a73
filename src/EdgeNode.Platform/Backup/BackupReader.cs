using System.Buffers.Binary;
using EdgeNode.Core.Keys;
using static EdgeNode.Platform.Backup.BackupFormat;

namespace EdgeNode.Platform.Backup;

/// <summary>
/// Reads the <see cref="BackupFormat"/>. Whatever is wrong with it is a refusal that a person can read.
/// </summary>
internal sealed class BackupReader(Stream input, byte[] header, SecretStream cipher) : IDisposable
{
    // The header is not yet known to be genuine when it says how much work the key takes.
    private const int MostPasses = 16;
    private const int MostMemoryMiB = 128;

    private const int MaxSmallEntry = 1024 * 1024;

    private readonly byte[] _frame = new byte[PieceBytes + SecretStream.Overhead];
    private readonly byte[] _plain = new byte[PieceBytes];
    private bool _begun;

    public static async Task<BackupReader> OpenAsync(Stream input, string passphrase, CancellationToken cancel)
    {
        var header = new byte[HeaderSize];
        var length = await input.ReadAtLeastAsync(header, header.Length, throwOnEndOfStream: false, cancel);
        if (!header.AsSpan().StartsWith(Magic))
        {
            throw EdgeNodeException.BadRequest("That is not a backup made by `edgenode backup`.");
        }

        if (length < header.Length)
        {
            throw Damaged();
        }

        if (header[VersionAt] > BackupFormat.Version)
        {
            throw EdgeNodeException.BadRequest(
                "The backup is from a newer release of EdgeNode. Install that release first.");
        }

        var passes = header[PassesAt];
        var memoryMiB = BinaryPrimitives.ReadUInt16BigEndian(header.AsSpan(MemoryAt));
        if (passes is 0 or > MostPasses || memoryMiB is 0 or > MostMemoryMiB)
        {
            throw Damaged();
        }

        var cipher = SecretStream.ForReading(
            SecretOf(passphrase), header.AsSpan(SaltAt), passes, memoryMiB << 20, header.AsSpan(StreamHeaderAt));
        return new BackupReader(input, header, cipher);
    }

    /// <returns>Null at the end that the writer marked.</returns>
    public async Task<BackupEntry?> NextAsync(CancellationToken cancel) =>
        await ReceiveAsync(cancel) is { } message ? BackupEntry.Parse(message.Span) : null;

    /// <summary>The content of an entry that is small enough to hold.</summary>
    public async Task<byte[]> ReadAsync(BackupEntry entry, CancellationToken cancel)
    {
        if (entry.Size > MaxSmallEntry)
        {
            throw Damaged();
        }

        var content = new MemoryStream();
        await CopyAsync(entry, content, cancel);
        return content.ToArray();
    }

    public async Task CopyAsync(BackupEntry entry, Stream destination, CancellationToken cancel)
    {
        var left = entry.Size;
        while (left > 0)
        {
            var piece = await ReceiveAsync(cancel) ?? throw Damaged();
            if (piece.Length > left)
            {
                throw Damaged();
            }

            destination.Write(piece.Span);
            left -= piece.Length;
        }
    }

    public void Dispose() => cipher.Dispose();

    private static EdgeNodeException WrongPassphrase() => EdgeNodeException.Unauthorized(
        "The passphrase is wrong, or the backup's start is damaged. Nothing was changed.");

    private async Task<ReadOnlyMemory<byte>?> ReceiveAsync(CancellationToken cancel)
    {
        await FillAsync(LengthBytes, cancel);
        var length = BinaryPrimitives.ReadInt32BigEndian(_frame);
        if (length is < 0 or > PieceBytes)
        {
            throw Damaged();
        }

        await FillAsync(length + SecretStream.Overhead, cancel);
        if (!cipher.TryPull(_frame.AsSpan(0, length + SecretStream.Overhead), header, _plain, out var last))
        {
            throw _begun ? Damaged() : WrongPassphrase();
        }

        _begun = true;
        return last ? default(ReadOnlyMemory<byte>?) : _plain.AsMemory(0, length);
    }

    private async Task FillAsync(int count, CancellationToken cancel)
    {
        if (await input.ReadAtLeastAsync(_frame.AsMemory(0, count), count, throwOnEndOfStream: false, cancel) < count)
        {
            throw Damaged();
        }
    }
}
