using System.Net;
using System.Net.Sockets;
using System.Net.WebSockets;
using EdgeNode.Core.Http;
using EdgeNode.Mesh.Discovery;

namespace EdgeNode.Mesh.Transport;

/// <summary>Dials over TCP, with no proxy and no redirects.</summary>
public sealed partial class WebSocketDialer : IDialer
{
    private readonly Current<MeshSettings> _settings;
    private readonly LocalNetwork _network;

    internal WebSocketDialer(Current<MeshSettings> settings, LocalNetwork network)
    {
        _settings = settings;
        _network = network;
    }

    public async Task<IPipe> DialAsync(Uri url, bool trusted, CancellationToken cancel)
    {
        // The peer table has judged a literal loopback address by who named it. A node that listens on loopback stays there.
        var confined = IPAddress.IsLoopback(_settings.Value.Listen.Address);
        bool Allowed(IPAddress address) =>
            trusted || (confined ? IPAddress.IsLoopback(address) : DialPolicy.Allows(address, namedFromThisMachine: url.Literal() is not null));

        Socket? connection = null;
        async ValueTask<Stream> ConnectAsync(DnsEndPoint target, CancellationToken _)
        {
            connection = await DialPolicy.ConnectAsync(target, Allowed, cancel);
            return new NetworkStream(connection, ownsSocket: true);
        }

        using var invoker = new HttpMessageInvoker(HttpHandlers.Create(ConnectAsync));
        var socket = new ClientWebSocket();
        socket.Options.AddSubProtocol(WebSocketPipe.Subprotocol);
        socket.Options.KeepAliveInterval = TimeSpan.Zero;
        try
        {
            await socket.ConnectAsync(new Uri($"ws{url.AbsoluteUri["http".Length..]}peer_link"), invoker, cancel);
            var remote = DialPolicy.Unmapped(((IPEndPoint)connection!.RemoteEndPoint!).Address);
            var local = ((IPEndPoint)connection.LocalEndPoint!).Address;
            return new WebSocketPipe(socket, remote, _network.PathOf(local, remote));
        }
        catch (Exception e) when (e is WebSocketException or SocketException or OperationCanceledException)
        {
            socket.Dispose();
            connection?.Dispose();
            cancel.ThrowIfCancellationRequested();
            throw new IOException(e.InnerException is null ? "what answers there is not an EdgeNode" : e.GetBaseException().Message, e);
        }
    }
}
