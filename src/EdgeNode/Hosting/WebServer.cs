using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.AspNetCore.WebSockets;
using Microsoft.Extensions.Options;

namespace EdgeNode.Hosting;

/// <summary>One place to listen, and what is served there.</summary>
/// <param name="Wrap">Stands between each connection and HTTP, as TLS does.</param>
internal sealed record Door(EndPoint Endpoint, RequestDelegate Handle, Func<ConnectionDelegate, ConnectionDelegate>? Wrap = null)
{
    /// <summary>Is awaited once before each connection is taken from the kernel.</summary>
    public Func<CancellationToken, Task>? BeforeAccept { get; init; }
}

/// <summary>Kestrel with HTTP/1.1 and WebSockets, and none of the pipeline that a node has no use for.</summary>
internal sealed class WebServer : IHttpApplication<HttpContext>, IAsyncDisposable
{
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(1);

    private readonly KestrelServer _kestrel;
    private readonly WebSocketMiddleware _pipeline;
    private ListenOptions? _first;

    private WebServer(IReadOnlyList<Door> doors, ILoggerFactory logs)
    {
        var options = new KestrelServerOptions { AddServerHeader = false };
        options.Limits.MaxRequestBodySize = Limits.HttpBodyBytes;
        options.Limits.MaxRequestHeadersTotalSize = 16 * 1024;
        options.Limits.RequestHeadersTimeout = TimeSpan.FromSeconds(10);
        options.Limits.KeepAliveTimeout = TimeSpan.FromSeconds(30);
        foreach (var door in doors)
        {
            options.Listen(BothFamilies(door.Endpoint), listen => Attach(listen, door));
        }

        var sockets = new SocketTransportFactory(Options.Create(new SocketTransportOptions { IOQueueCount = 0, MaxReadBufferSize = 64 * 1024 }), logs);
        _kestrel = new KestrelServer(Options.Create(options), new PacedListeners(sockets, at => doors.First(door => BothFamilies(door.Endpoint).Equals(at))), logs);
        _pipeline = new WebSocketMiddleware(context => context.Features.Get<Door>()!.Handle(context), Options.Create(new WebSocketOptions()), logs);
    }

    /// <summary>The first door's port, which the system chooses when the settings say 0.</summary>
    public int Port => _first!.IPEndPoint!.Port;

    /// <exception cref="EdgeNodeException">An address is taken, or is not this machine's.</exception>
    public static async Task<WebServer> StartAsync(IReadOnlyList<Door> doors, ILoggerFactory logs)
    {
        var server = new WebServer(doors, logs);
        try
        {
            await server._kestrel.StartAsync(server, CancellationToken.None);
            return server;
        }
        catch (Exception e) when (e is IOException or SocketException)
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState,
                $"Cannot listen on {doors[0].Endpoint}: {e.GetBaseException().Message}. Stop the program that has the port, or set another address.", e);
        }
    }

    public HttpContext CreateContext(IFeatureCollection contextFeatures) => new DefaultHttpContext(contextFeatures);

    public async Task ProcessRequestAsync(HttpContext context)
    {
        try
        {
            await _pipeline.Invoke(context);
        }
        catch (Exception e) when (e is OperationCanceledException or ConnectionResetException || (e is IOException && context.RequestAborted.IsCancellationRequested))
        {
            // The caller hung up, or the node is stopping.
            context.Abort();
        }
    }

    public void DisposeContext(HttpContext context, Exception? exception)
    {
    }

    public async ValueTask DisposeAsync()
    {
        using var grace = new CancellationTokenSource(Grace);
        await _kestrel.StopAsync(grace.Token);
    }

    /// <summary>People who write 0.0.0.0 mean every address, IPv6 included.</summary>
    private static EndPoint BothFamilies(EndPoint endpoint) =>
        endpoint is IPEndPoint any && any.Address.Equals(IPAddress.Any) && Socket.OSSupportsIPv6 ? new IPEndPoint(IPAddress.IPv6Any, any.Port) : endpoint;

    private void Attach(ListenOptions listen, Door door)
    {
        _first ??= listen;
        listen.Protocols = HttpProtocols.Http1;
        listen.Use(next => connection =>
        {
            connection.Features.Set(door);
            return next(connection);
        });
        if (door.Wrap is { } wrap)
        {
            listen.Use(wrap);
        }
    }
}
