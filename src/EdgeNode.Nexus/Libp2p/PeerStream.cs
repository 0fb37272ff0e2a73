using EdgeNode.Core.Flow;
using EdgeNode.Nexus.Libp2p.Transport;
using EdgeNode.Nexus.Libp2p.Yamux;

namespace EdgeNode.Nexus.Libp2p;

/// <summary>A stream to an authenticated peer with its protocol agreed, and the two framings that protocols use.</summary>
public sealed class PeerStream : ByteChannel
{
    private static readonly TimeSpan Linger = TimeSpan.FromMilliseconds(200);

    private readonly YamuxStream _stream;
    private bool _written;

    internal PeerStream(Connection connection, YamuxStream stream, string protocol) =>
        (Connection, _stream, Protocol) = (connection, stream, protocol);

    public Connection Connection { get; }

    public PeerId Peer => Connection.Peer;

    public string Protocol { get; }

    /// <summary>How much has been read as lines, for a limit on a whole conversation.</summary>
    public long LineBytesRead { get; private set; }

    /// <summary>The stream or its connection broke before the peer had finished.</summary>
    public bool WasReset => _stream.WasReset;

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancel) => _stream.ReadAsync(buffer, cancel);

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancel)
    {
        _written = true;
        return _stream.WriteAsync(data, cancel);
    }

    /// <summary>Reads a frame that has its length in front; null at the end of the stream.</summary>
    public async ValueTask<byte[]?> ReadFrameAsync(int limit, CancellationToken cancel) =>
        await ReadLengthAsync(limit, cancel) is { } length ? await ReadBytesAsync(length, cancel) : null;

    public async ValueTask<byte[]> ReadBytesAsync(int length, CancellationToken cancel)
    {
        _stream.Session.Charge(length);
        try
        {
            var bytes = new byte[length];
            await FillAsync(bytes, cancel);
            return bytes;
        }
        finally
        {
            _stream.Session.Charge(-length);
        }
    }

    public async ValueTask SkipAsync(int length, CancellationToken cancel)
    {
        for (var scratch = new byte[8192]; length > 0; length -= scratch.Length)
        {
            await FillAsync(scratch.AsMemory(0, Math.Min(length, scratch.Length)), cancel);
        }
    }

    /// <summary>Reads up to and including a line feed, or to the end of the stream; null when nothing is left.</summary>
    public async ValueTask<ReadOnlyMemory<byte>?> ReadLineAsync(int limit, CancellationToken cancel)
    {
        byte[] line = [];
        try
        {
            for (var length = 0; ;)
            {
                if (length == line.Length)
                {
                    var size = length < limit
                        ? Math.Min(Math.Max(2 * length, 512), limit)
                        : throw new InvalidDataException($"A line is over the limit of {limit} bytes.");
                    Array.Resize(ref line, size);
                    _stream.Session.Charge(size - length);
                }

                var read = await _stream.ReadAsync(line.AsMemory(length), (byte)'\n', cancel);
                length += read;
                LineBytesRead += read;
                if (read == 0 || line[length - 1] == '\n')
                {
                    return length == 0 ? default(ReadOnlyMemory<byte>?) : line.AsMemory(0, length);
                }
            }
        }
        finally
        {
            _stream.Session.Charge(-line.Length);
        }
    }

    /// <summary>
    /// Ends our half once the peer has taken in what was written. js-libp2p discards a stream's first data when the end comes
    /// right behind it, so the end waits for a round trip, and then a moment more unless the peer finishes first.
    /// </summary>
    public async Task FinishAsync(CancellationToken cancel)
    {
        if (_written)
        {
            _written = false;
            await _stream.Session.PingAsync(cancel);
            using var linger = new Deadline(Linger, _stream.Session.Time, cancel);
            await _stream.WaitForEndAsync(finishIsEnough: true, linger.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        _stream.Finish();
    }

    /// <summary>Ends our half at once, for when an answer has shown that the peer read what was written.</summary>
    public void Finish() => _stream.Finish();

    /// <summary>Completes when the stream is reset or disposed, or its connection closes.</summary>
    public Task WaitForResetAsync(CancellationToken cancel) => _stream.WaitForEndAsync(finishIsEnough: false, cancel);

    protected override void Close() => _stream.Dispose();
}
