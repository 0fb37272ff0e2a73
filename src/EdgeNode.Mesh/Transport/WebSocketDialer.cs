using System.Net;
using System.Net.Sockets;
using System.Net.WebSockets;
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
        using var invoker = new HttpMessageInvoker(new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            UseProxy = false,
            UseCookies = false,
            ConnectCallback = async (context, _) =>
                new NetworkStream(connection = await DialPolicy.ConnectAsync(context.DnsEndPoint, Allowed, cancel), ownsSocket: true),
        });
        var socket = new ClientWebSocket();
        socket.Options.AddSubProtocol(WebSocketPipe.Subprotocol);
        socket.Options.KeepAliveInterval = TimeSpan.Zero;
        try
        {
            await socket.ConnectAsync(new Uri($"ws{url.AbsoluteUri["http".Length..]}peer_link"), invoker, cancel);
            var remote = DialPolicy.Unmapped(((IPEndPoint)connection!.RemoteEndPoint!).Address);
            return new WebSocketPipe(socket, remote, _network.PathOf(((IPEndPoint)connection.LocalEndPoint!).Address, remote));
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
