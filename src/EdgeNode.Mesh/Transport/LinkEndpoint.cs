using System.Net;
using EdgeNode.Core.Http;
using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Links;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Mesh.Transport;

/// <summary>Serves <c>/peer_link</c>.</summary>
public sealed class LinkEndpoint(LinkManager links, LocalNetwork network)
{
    public const string Path = "/peer_link";

    /// <summary>Takes the WebSocket requests that do not ask for PeerLink 2, before they are accepted. The HART bridge sets it.</summary>
    public RequestDelegate? OtherProtocols { get; set; }

    public async Task HandleAsync(HttpContext context)
    {
        var sockets = context.WebSockets;
        if (!sockets.IsWebSocketRequest || !sockets.WebSocketRequestedProtocols.Contains(WebSocketPipe.Subprotocol))
        {
            await (sockets.IsWebSocketRequest && OtherProtocols is { } other
                ? other(context)
                : throw EdgeNodeException.NotFound($"This is a WebSocket with the subprotocol {WebSocketPipe.Subprotocol}."));
            return;
        }

        var socket = await sockets.AcceptWebSocketAsync(
            new WebSocketAcceptContext { SubProtocol = WebSocketPipe.Subprotocol, KeepAliveInterval = TimeSpan.Zero });
        var remote = DialPolicy.Unmapped(context.Connection.RemoteIpAddress ?? IPAddress.None);

        // Behind a reverse proxy the connection's address is the proxy's, and says nothing about the peer.
        var proxied = context.Request.Headers.ContainsKey("X-Forwarded-For") || context.Request.Headers.ContainsKey("Forwarded");
        var pipe = proxied
            ? new WebSocketPipe(socket, null, LinkPath.Public)
            : new WebSocketPipe(socket, remote, network.PathOf(context.Connection.LocalIpAddress ?? IPAddress.None, remote));

        // After the handshake the link manager bounds the strangers.
        await links.AcceptAsync(pipe, () => context.Features.Get<IVisit>()?.Admit());
    }
}
