using System.Net.Sockets;
using System.Text;
using EdgeNode.Api;
using EdgeNode.Core;

namespace EdgeNode.Tests.Overload;

/// <summary>A connection to a node's Unix socket that sends and reads only what it is told to.</summary>
internal sealed class BareCaller : IDisposable
{
    private readonly Socket _socket = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);

    public BareCaller(StateFolder state)
    {
        using var address = ApiSocket.In(state.Path);
        _socket.Connect(address.Endpoint);
    }

    /// <param name="length">The length that the body claims to have, if not its own.</param>
    public async Task<BareCaller> SendAsync(string method, string path, string body = "", int? length = null)
    {
        var request = $"{method} {path} HTTP/1.1\r\nHost: node\r\nContent-Length: {length ?? body.Length}\r\n\r\n{body}";
        await using var stream = new NetworkStream(_socket);
        await stream.WriteAsync(Encoding.UTF8.GetBytes(request));
        return this;
    }

    /// <summary>All that comes up to the end of the first JSON object, with the status line and the headers.</summary>
    public async Task<string> ReadAnswerAsync()
    {
        var text = new StringBuilder();
        var buffer = new byte[4096];
        while (!text.ToString().Contains('}') && await _socket.ReceiveAsync(buffer).WaitAsync(Wait.Patience) is > 0 and var count)
        {
            text.Append(Encoding.UTF8.GetString(buffer, 0, count));
        }

        return text.ToString();
    }

    public void Dispose() => _socket.Dispose();
}
