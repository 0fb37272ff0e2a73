using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;
using EdgeNode.Bus;
using EdgeNode.Bus.Http;
using EdgeNode.Core.Json;

namespace EdgeNode.Bench.Bus;

/// <summary>One HTTP connection with one request at a time, which leaves the processor to the node that it shares a machine with.</summary>
internal sealed class BareHttp(Socket socket) : IDisposable
{
    private readonly byte[] _reply = new byte[4096];

    public static async Task<BareHttp> ConnectAsync(IPEndPoint endpoint)
    {
        var socket = new Socket(endpoint.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        await socket.ConnectAsync(endpoint);
        return new BareHttp(socket);
    }

    public static byte[] Format(SignedRequest request)
    {
        var body = request.Body.ToUtf8();
        var headers = string.Concat(request.Headers().Select(header => $"{header.Name}: {header.Value}\r\n"));
        return [.. Encoding.ASCII.GetBytes($"POST {SignedHttp.CallPath} HTTP/1.1\r\nHost: node\r\n{headers}Content-Length: {body.Length}\r\n\r\n"), .. body];
    }

    /// <exception cref="InvalidOperationException">The answer is not a 200.</exception>
    public async Task ExchangeAsync(byte[] request)
    {
        await socket.SendAsync(request);
        var length = 0;
        while (!IsWhole(_reply.AsSpan(0, length)))
        {
            length += await socket.ReceiveAsync(_reply.AsMemory(length)) is > 0 and var count ? count : throw new EndOfStreamException();
        }

        if (!_reply.AsSpan().StartsWith("HTTP/1.1 200"u8))
        {
            throw new InvalidOperationException(Encoding.UTF8.GetString(_reply, 0, length));
        }
    }

    public void Dispose() => socket.Dispose();

    private static bool IsWhole(ReadOnlySpan<byte> reply)
    {
        if (reply.IndexOf("\r\n\r\n"u8) is not (>= 0 and var end))
        {
            return false;
        }

        var value = reply[(reply.IndexOf("Content-Length: "u8) + "Content-Length: "u8.Length)..];
        return reply.Length >= end + 4 + int.Parse(value[..value.IndexOf((byte)'\r')], CultureInfo.InvariantCulture);
    }
}
