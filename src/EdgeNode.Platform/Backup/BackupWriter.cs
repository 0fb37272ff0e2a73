using System.Buffers.Binary;
using System.Security.Cryptography;
using EdgeNode.Core.Keys;
using static EdgeNode.Platform.Backup.BackupFormat;

namespace EdgeNode.Platform.Backup;

/// <summary>Writes the <see cref="BackupFormat"/>. Nothing goes out before the first entry.</summary>
internal sealed class BackupWriter(Stream output, byte[] header, SecretStream cipher) : IDisposable
{
    private const byte Passes = 3;
    private const ushort MemoryMiB = 64;

    private readonly byte[] _frame = new byte[LengthBytes + PieceBytes + SecretStream.Overhead];
    private bool _begun;

    public static BackupWriter Create(Stream output, string passphrase)
    {
        var header = new byte[HeaderSize];
        Magic.CopyTo(header);
        header[VersionAt] = BackupFormat.Version;
        header[PassesAt] = Passes;
        BinaryPrimitives.WriteUInt16BigEndian(header.AsSpan(MemoryAt), MemoryMiB);
        var salt = header.AsSpan(SaltAt, SecretStream.SaltSize);
        RandomNumberGenerator.Fill(salt);

        var secret = SecretOf(passphrase);
        var cipher = SecretStream.ForWriting(secret, salt, Passes, MemoryMiB << 20, header.AsSpan(StreamHeaderAt));
        return new BackupWriter(output, header, cipher);
    }

    public async Task AddAsync(string name, byte[] content, CancellationToken cancel)
    {
        await BeginEntryAsync(name, content.Length, cancel);
        await WriteAsync(content, cancel);
    }

    public async Task AddAsync(string name, Stream content, CancellationToken cancel)
    {
        var left = content.Length;
        var piece = new byte[PieceBytes];
        await BeginEntryAsync(name, left, cancel);
        while (left > 0)
        {
            var length = (int)Math.Min(left, PieceBytes);
            content.ReadExactly(piece, 0, length);
            await SendAsync(piece.AsMemory(0, length), last: false, cancel);
            left -= length;
        }
    }

    /// <summary>Exactly that many bytes must follow, through <see cref="WriteAsync"/>.</summary>
    public Task BeginEntryAsync(string name, long size, CancellationToken cancel) =>
        SendAsync(new BackupEntry(name, size).ToUtf8(), last: false, cancel);

    public async Task WriteAsync(ReadOnlyMemory<byte> content, CancellationToken cancel)
    {
        for (var start = 0; start < content.Length; start += PieceBytes)
        {
            await SendAsync(content[start..Math.Min(start + PieceBytes, content.Length)], last: false, cancel);
        }
    }

    public Task FinishAsync(CancellationToken cancel) => SendAsync(default, last: true, cancel);

    public void Dispose() => cipher.Dispose();

    private async Task SendAsync(ReadOnlyMemory<byte> message, bool last, CancellationToken cancel)
    {
        if (!_begun)
        {
            await output.WriteAsync(header, cancel);
            _begun = true;
        }

        BinaryPrimitives.WriteInt32BigEndian(_frame, message.Length);
        cipher.Push(message.Span, header, last, _frame.AsSpan(LengthBytes));
        await output.WriteAsync(_frame.AsMemory(0, LengthBytes + message.Length + SecretStream.Overhead), cancel);
    }
}
