using System.Net;
using System.Runtime.InteropServices;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Nat;

/// <summary>A stream to a relay, as the pipe of another link. That link has its own handshake, so the relay sees only ciphertext.</summary>
internal sealed class RelayPipe(LinkStream stream) : IPipe
{
    public LinkPath Path => LinkPath.Relay;

    public IPAddress? Remote => null;

    public NodeId? Via => stream.Link.Peer;

    public async ValueTask SendAsync(ReadOnlyMemory<byte> message, CancellationToken cancel)
    {
        try
        {
            await stream.WriteAsync(message.ToArray(), cancel);
        }
        catch (EdgeNodeException e)
        {
            throw new IOException(e.Message, e);
        }
    }

    public async ValueTask<Memory<byte>> ReceiveAsync(CancellationToken cancel)
    {
        try
        {
            return await stream.ReadAsync(cancel) is { Length: <= IPipe.MaxMessage } message
                ? MemoryMarshal.AsMemory(message)
                : throw new IOException("the relay hung up");
        }
        catch (EdgeNodeException e)
        {
            throw new IOException(e.Message, e);
        }
    }

    public void Dispose() => stream.Dispose();
}
