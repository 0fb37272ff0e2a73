using System.Net.Sockets;
using System.Net.WebSockets;
using System.Security.Cryptography;
using System.Text;
using EdgeNode.Core.Http;

namespace EdgeNode.Nexus.Libp2p.Transport;

/// <summary>The two transports. They share a port: a WebSocket opens with <c>GET</c>, and multistream-select with the byte 19.</summary>
internal static class Sockets
{
    private const int MaxRequestSize = 8192;

    public static async Task<ByteChannel> DialAsync(Multiaddr address, CancellationToken cancel)
    {
        if (address.WebSocket is not null)
        {
            return await DialWebSocketAsync(address, cancel);
        }

        var socket = address.Network is "ip4" or "dns4"
            ? new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp)
            : new Socket(SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.NoDelay = true;
            await socket.ConnectAsync(address.Host, address.Port, cancel);
            return new StreamChannel(new NetworkStream(socket, ownsSocket: true));
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    /// <summary>On failure the socket is still the caller's to dispose.</summary>
    public static async Task<ByteChannel> AcceptAsync(Socket socket, CancellationToken cancel)
    {
        socket.NoDelay = true;
        var stream = new NetworkStream(socket, ownsSocket: true);
        var first = new byte[1];
        await socket.ReceiveAsync(first, SocketFlags.Peek, cancel);
        if (first[0] != 'G')
        {
            return new StreamChannel(stream);
        }

        var key = WebSocketKey(await ReadRequestAsync(stream, cancel));
        await stream.WriteAsync(Encoding.ASCII.GetBytes(key is null ? Refusal : Acceptance(key)), cancel);
        return key is null
            ? throw new InvalidDataException("An HTTP request asked for no WebSocket.")
            : Wrap(WebSocket.CreateFromStream(stream, new WebSocketCreationOptions { IsServer = true }));
    }

    /// <summary>The key of a request that asks for a WebSocket, or null for any other.</summary>
    internal static string? WebSocketKey(string request)
    {
        var lines = request.Split("\r\n");
        string? Header(string name) =>
            Array.Find(lines, line => line.StartsWith(name + ":", StringComparison.OrdinalIgnoreCase))?[(name.Length + 1)..].Trim();

        return request.StartsWith("GET ", StringComparison.Ordinal) && Header("Sec-WebSocket-Version") == "13" &&
            "websocket".Equals(Header("Upgrade"), StringComparison.OrdinalIgnoreCase) && Header("Sec-WebSocket-Key") is { Length: 24 } key
                ? key
                : null;
    }

    private static string Refusal => "HTTP/1.1 426 Upgrade Required\r\nUpgrade: websocket\r\nConnection: close\r\nContent-Length: 0\r\n\r\n";

    private static string Acceptance(string key)
    {
        // RFC 6455 fixes this hash, which protects nothing: Noise does that.
        var proof = CryptographicOperations.HashData(HashAlgorithmName.SHA1, Encoding.ASCII.GetBytes(key + "258EAFA5-E914-47DA-95CA-C5AB0DC85B11"));
        return "HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n" +
            $"Sec-WebSocket-Accept: {Convert.ToBase64String(proof)}\r\n\r\n";
    }

    // A client sends no frame before it has the answer, so reading in blocks takes nothing that belongs to the WebSocket.
    private static async Task<string> ReadRequestAsync(Stream stream, CancellationToken cancel)
    {
        var buffer = new byte[MaxRequestSize];
        var length = 0;
        while (!buffer.AsSpan(0, length).EndsWith("\r\n\r\n"u8))
        {
            var read = length < buffer.Length ? await stream.ReadAsync(buffer.AsMemory(length), cancel) : 0;
            length += read > 0 ? read : throw new InvalidDataException($"An HTTP request was cut short or over {MaxRequestSize} bytes.");
        }

        return Encoding.ASCII.GetString(buffer, 0, length);
    }

    private static async Task<ByteChannel> DialWebSocketAsync(Multiaddr address, CancellationToken cancel)
    {
        var socket = new ClientWebSocket { Options = { KeepAliveInterval = TimeSpan.Zero } };
        try
        {
            using var client = new HttpMessageInvoker(HttpHandlers.Create());
            await socket.ConnectAsync(new UriBuilder(address.WebSocket, address.Host, address.Port).Uri, client, cancel);
            return Wrap(socket);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    private static StreamChannel Wrap(WebSocket socket) => new(WebSocketStream.Create(socket, WebSocketMessageType.Binary), socket);
}
