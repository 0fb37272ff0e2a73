using System.Buffers;

namespace EdgeNode.Nexus.Libp2p.Yamux;

/// <summary>Bytes waiting in one pooled array, which goes back whenever the queue is empty. The owner does the locking.</summary>
internal sealed class ByteQueue
{
    private byte[] _array = [];
    private int _start;

    public int Count { get; private set; }

    public ReadOnlyMemory<byte> Memory => _array.AsMemory(_start, Count);

    public void Append(ReadOnlySpan<byte> bytes)
    {
        var needed = Count + bytes.Length;
        if (_start + needed > _array.Length)
        {
            var larger = ArrayPool<byte>.Shared.Rent(Math.Max(needed + Count / 2, 1024));
            Memory.CopyTo(larger);
            Replace(larger);
        }

        bytes.CopyTo(_array.AsSpan(_start + Count));
        Count = needed;
    }

    public void Remove(int count)
    {
        _start += count;
        if ((Count -= count) == 0)
        {
            Replace([]);
        }
    }

    private void Replace(byte[] array)
    {
        if (_array.Length > 0)
        {
            ArrayPool<byte>.Shared.Return(_array);
        }

        (_array, _start) = (array, 0);
    }
}
