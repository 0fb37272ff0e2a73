using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using EdgeNode.Core.Keys;

namespace EdgeNode.Daemon.Backup;

/// <summary>
/// A backup on disk: a plain header, then length-prefixed messages of libsodium's secret stream. Each entry is a JSON message
/// with its name and size, followed by its content in pieces. The header is bound to every message, and the last one is marked.
/// </summary>
internal static class BackupFormat
{
    public const int PieceBytes = 64 * 1024;

    private const int Passes = 3, MemoryMiB = 64;
    private const int MostPasses = 16, MostMemoryMiB = 128;
    private const int ShortestPassphrase = 8;
    private const byte Version = 1;

    private static ReadOnlySpan<byte> Magic => "edgenode-backup\n"u8;

    private static int HeaderSize => Magic.Length + 4 + SecretStream.SaltSize + SecretStream.HeaderSize;

    public static void CheckPassphrase(string passphrase)
    {
        if (passphrase.Trim().Length < ShortestPassphrase)
        {
            throw EdgeNodeException.BadRequest($"The passphrase needs {ShortestPassphrase} characters or more. A few unrelated words make a good one.");
        }
    }

    public static EdgeNodeException Damaged() => EdgeNodeException.BadRequest("The backup is damaged or cut short. Nothing was changed; try another copy.");

    private static byte[] Secret(string passphrase) => Encoding.UTF8.GetBytes(passphrase.Trim());

    internal sealed class Writer : IDisposable
    {
        private readonly Stream _output;
        private readonly SecretStream _cipher;
        private readonly byte[] _header = new byte[HeaderSize];
        private readonly byte[] _frame = new byte[4 + PieceBytes + SecretStream.Overhead];
        private bool _begun;

        public Writer(Stream output, string passphrase)
        {
            var salt = RandomNumberGenerator.GetBytes(SecretStream.SaltSize);
            ((byte[])[.. Magic, Version, Passes, 0, MemoryMiB, .. salt]).CopyTo(_header, 0);
            _cipher = SecretStream.ForWriting(Secret(passphrase), salt, Passes, MemoryMiB << 20, _header.AsSpan(^SecretStream.HeaderSize));
            _output = output;
        }

        public async Task AddAsync(string name, Stream content, CancellationToken cancel)
        {
            var (left, piece) = (content.Length, new byte[PieceBytes]);
            await BeginEntryAsync(name, left, cancel);
            for (int length; left > 0; left -= length)
            {
                content.ReadExactly(piece, 0, length = (int)Math.Min(left, PieceBytes));
                await SendAsync(piece.AsMemory(0, length), last: false, cancel);
            }
        }

        /// <summary>Exactly that many bytes must follow, through <see cref="WriteAsync"/>.</summary>
        public Task BeginEntryAsync(string name, long size, CancellationToken cancel) =>
            SendAsync(new JsonObject { ["name"] = name, ["size"] = size }.ToUtf8(), last: false, cancel);

        public async Task WriteAsync(ReadOnlyMemory<byte> content, CancellationToken cancel)
        {
            for (var start = 0; start < content.Length; start += PieceBytes)
            {
                await SendAsync(content[start..Math.Min(start + PieceBytes, content.Length)], last: false, cancel);
            }
        }

        public Task FinishAsync(CancellationToken cancel) => SendAsync(default, last: true, cancel);

        public void Dispose() => _cipher.Dispose();

        private async Task SendAsync(ReadOnlyMemory<byte> message, bool last, CancellationToken cancel)
        {
            await _output.WriteAsync(_begun ? default : _header.AsMemory(), cancel);
            _begun = true;
            BinaryPrimitives.WriteInt32BigEndian(_frame, message.Length);
            _cipher.Push(message.Span, _header, last, _frame.AsSpan(4));
            await _output.WriteAsync(_frame.AsMemory(0, 4 + message.Length + SecretStream.Overhead), cancel);
        }
    }

    internal sealed class Reader(Stream input, byte[] header, SecretStream cipher) : IDisposable
    {
        private readonly byte[] _frame = new byte[PieceBytes + SecretStream.Overhead];
        private readonly byte[] _plain = new byte[PieceBytes];
        private bool _begun;

        public static async Task<Reader> OpenAsync(Stream input, string passphrase, CancellationToken cancel)
        {
            var header = new byte[HeaderSize];
            var length = await input.ReadAtLeastAsync(header, header.Length, throwOnEndOfStream: false, cancel);
            if (!header.AsSpan().StartsWith(Magic))
            {
                throw EdgeNodeException.BadRequest("That is not a backup made by `edgenode backup`.");
            }

            var (version, passes, memory) = (header[Magic.Length], header[Magic.Length + 1], BinaryPrimitives.ReadUInt16BigEndian(header.AsSpan(Magic.Length + 2)));
            return length < header.Length ? throw Damaged()
                : version > Version ? throw EdgeNodeException.BadRequest("The backup is from a newer release of EdgeNode. Install that release first.")
                : passes is 0 or > MostPasses || memory is 0 or > MostMemoryMiB ? throw Damaged()
                : new Reader(input, header, SecretStream.ForReading(
                    Secret(passphrase), header.AsSpan(Magic.Length + 4), passes, memory << 20, header.AsSpan(^SecretStream.HeaderSize)));
        }

        /// <returns>Null at the end that the writer marked.</returns>
        public async Task<(string Name, long Size)?> NextAsync(CancellationToken cancel) => await ReceiveAsync(cancel) is { } message
            && StrictJson.ParseObject(message.Span) is var entry ? (entry.Text("name"), entry.Integer("size")) : null;

        public async Task CopyAsync(long size, Stream destination, CancellationToken cancel)
        {
            while (size > 0)
            {
                var piece = await ReceiveAsync(cancel) ?? throw Damaged();
                size -= piece.Length <= size ? piece.Length : throw Damaged();
                destination.Write(piece.Span);
            }
        }

        public void Dispose() => cipher.Dispose();

        private async Task<ReadOnlyMemory<byte>?> ReceiveAsync(CancellationToken cancel)
        {
            await FillAsync(4, cancel);
            var length = BinaryPrimitives.ReadInt32BigEndian(_frame);
            await FillAsync(length is >= 0 and <= PieceBytes ? length + SecretStream.Overhead : throw Damaged(), cancel);
            if (!cipher.TryPull(_frame.AsSpan(0, length + SecretStream.Overhead), header, _plain, out var last))
            {
                throw _begun ? Damaged() : EdgeNodeException.Unauthorized("The passphrase is wrong, or the backup's start is damaged. Nothing was changed.");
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
}
