namespace EdgeNode.Nexus.Libp2p.Transport;

/// <summary>A TCP or WebSocket stream, which the channel owns.</summary>
internal sealed class StreamChannel(Stream stream, IDisposable? carrier = null) : ByteChannel
{
    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancel) => stream.ReadAsync(buffer, cancel);

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancel) => stream.WriteAsync(data, cancel);

    protected override void Close()
    {
        carrier?.Dispose();
        stream.Dispose();
    }
}
