using System.Net;
using System.Net.WebSockets;

namespace EdgeNode.Mesh.Transport;

public sealed class WebSocketPipe(WebSocket socket, IPAddress? remote, LinkPath path) : IPipe
{
    public const string Subprotocol = "edgenode.peerlink.2";

    // It grows with the traffic, so an idle or slow stranger costs little.
    private byte[] _buffer = new byte[1024];

    public LinkPath Path => path;

    public IPAddress? Remote => remote;

    public async ValueTask SendAsync(ReadOnlyMemory<byte> message, CancellationToken cancel)
    {
        try
        {
            await socket.SendAsync(message, WebSocketMessageType.Binary, endOfMessage: true, cancel);
        }
        catch (Exception e) when (IsBreak(e, cancel))
        {
            throw new IOException("the connection was lost", e);
        }
    }

    public async ValueTask<Memory<byte>> ReceiveAsync(CancellationToken cancel)
    {
        try
        {
            for (var length = 0; ;)
            {
                var part = await socket.ReceiveAsync(_buffer.AsMemory(length), cancel);
                length += part.Count;
                if (part.MessageType != WebSocketMessageType.Binary || length > IPipe.MaxMessage)
                {
                    throw new IOException(part.MessageType == WebSocketMessageType.Close ? "the peer hung up" : "the peer sent a malformed message");
                }

                if (part.EndOfMessage)
                {
                    return _buffer.AsMemory(0, length);
                }

                if (length == _buffer.Length)
                {
                    Array.Resize(ref _buffer, length * 4);
                }
            }
        }
        catch (Exception e) when (IsBreak(e, cancel))
        {
            throw new IOException("the connection was lost", e);
        }
    }

    public void Dispose()
    {
        socket.Abort();
        socket.Dispose();
    }

    private static bool IsBreak(Exception e, CancellationToken cancel) =>
        e is WebSocketException or InvalidOperationException || (e is OperationCanceledException && !cancel.IsCancellationRequested);
}
