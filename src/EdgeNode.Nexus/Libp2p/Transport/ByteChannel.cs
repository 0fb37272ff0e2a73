using EdgeNode.Nexus.Libp2p.Formats;

namespace EdgeNode.Nexus.Libp2p.Transport;

/// <summary>An ordered stream of bytes each way: a socket, the Noise session on it, or one stream inside that. One reader and one writer at a time.</summary>
public abstract class ByteChannel : IDisposable
{
    private readonly byte[] _prefix = new byte[Varint.MaxSize];

    /// <summary>Returns 0 once the other side has finished writing.</summary>
    public abstract ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancel);

    public abstract ValueTask WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancel);

    public void Dispose()
    {
        Close();
        GC.SuppressFinalize(this);
    }

    /// <summary>Fills the buffer; false when the channel ended cleanly before its first byte.</summary>
    public async ValueTask<bool> TryFillAsync(Memory<byte> buffer, CancellationToken cancel)
    {
        for (var filled = 0; filled < buffer.Length;)
        {
            var read = await ReadAsync(buffer[filled..], cancel);
            if (read == 0)
            {
                return filled == 0 ? false : throw CutShort();
            }

            filled += read;
        }

        return true;
    }

    public async ValueTask FillAsync(Memory<byte> buffer, CancellationToken cancel)
    {
        if (!await TryFillAsync(buffer, cancel))
        {
            throw CutShort();
        }
    }

    /// <summary>Reads a length prefix and not a byte more; null when the channel ended cleanly before it.</summary>
    public async ValueTask<int?> ReadLengthAsync(int limit, CancellationToken cancel)
    {
        var size = 0;
        do
        {
            if (await ReadAsync(_prefix.AsMemory(size, 1), cancel) == 0)
            {
                return size == 0 ? null : throw CutShort();
            }
        }
        while (_prefix[size++] >= 0x80 && size < _prefix.Length);

        ReadOnlySpan<byte> prefix = _prefix;
        return Varint.TryRead(ref prefix, out var length) && length <= (ulong)limit
            ? (int)length
            : throw new InvalidDataException($"A frame is over the limit of {limit} bytes.");
    }

    protected static EndOfStreamException CutShort() => new("The peer hung up.");

    /// <summary>May be called more than once, and while a read or write is waiting.</summary>
    protected abstract void Close();
}
