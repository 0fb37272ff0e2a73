using EdgeNode.Nexus.Libp2p.Transport;

namespace EdgeNode.Nexus.Tests.Support;

/// <summary>Plays back fixed bytes and then ends; keeps what is written to it.</summary>
internal sealed class MemoryChannel(ReadOnlyMemory<byte> input) : ByteChannel
{
    public List<byte> Written { get; } = [];

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancel)
    {
        var count = Math.Min(buffer.Length, input.Length);
        input[..count].CopyTo(buffer);
        input = input[count..];
        return new(count);
    }

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancel)
    {
        Written.AddRange(data.Span);
        return default;
    }

    protected override void Close()
    {
    }
}
