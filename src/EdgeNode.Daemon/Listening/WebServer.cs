using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.WebSockets;
using Microsoft.Extensions.Options;

namespace EdgeNode.Daemon.Listening;

/// <summary>Kestrel with HTTP/1.1 and WebSockets, and none of the pipeline that a node has no use for.</summary>
internal sealed class WebServer : IHttpApplication<HttpContext>, IAsyncDisposable
{
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(1);

    private readonly KestrelServer _kestrel;
    private readonly WebSocketMiddleware _pipeline;
    private readonly BindingListener.Factory _listeners;

    private WebServer(KestrelServer kestrel, WebSocketMiddleware pipeline, BindingListener.Factory listeners)
    {
        _kestrel = kestrel;
        _pipeline = pipeline;
        _listeners = listeners;
    }

    /// <summary>The first binding's port, which the system chooses when the settings say 0.</summary>
    public int Port => ((IPEndPoint)_listeners.First!.EndPoint).Port;

    /// <exception cref="EdgeNodeException">An address is taken, or is not this machine's.</exception>
    public static async Task<WebServer> StartAsync(IReadOnlyList<HttpBinding> bindings, ILoggerFactory logs)
    {
        var server = Create(bindings, logs);
        try
        {
            await server._kestrel.StartAsync(server, CancellationToken.None);
            return server;
        }
        catch (Exception e) when (e is IOException or SocketException)
        {
            await server.DisposeAsync();
            throw CannotListen(bindings[0].Endpoint, e);
        }
    }

    /// <summary>Moves the first binding to another address. The connections that it has taken stay open.</summary>
    /// <exception cref="EdgeNodeException">The address cannot be had, and now the binding listens nowhere.</exception>
    public void MoveTo(IPEndPoint endpoint)
    {
        try
        {
            _listeners.First!.MoveTo(BothFamilies(endpoint));
        }
        catch (SocketException e)
        {
            throw CannotListen(endpoint, e);
        }
    }

    public HttpContext CreateContext(IFeatureCollection contextFeatures) => new DefaultHttpContext(contextFeatures);

    public async Task ProcessRequestAsync(HttpContext context)
    {
        try
        {
            await _pipeline.Invoke(context);
        }
        catch (Exception e) when (IsHangUp(e, context))
        {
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

    private static WebServer Create(IReadOnlyList<HttpBinding> bindings, ILoggerFactory logs)
    {
        HttpBinding BindingAt(EndPoint endpoint) =>
            bindings.First(binding => BothFamilies(binding.Endpoint).Equals(endpoint));

        var listeners = new BindingListener.Factory(BindingAt, logs);
        var kestrel = new KestrelServer(Options.Create(OptionsFor(bindings)), listeners, logs);
        var pipeline = new WebSocketMiddleware(DispatchAsync, Options.Create(new WebSocketOptions()), logs);
        return new WebServer(kestrel, pipeline, listeners);
    }

    private static KestrelServerOptions OptionsFor(IReadOnlyList<HttpBinding> bindings)
    {
        var options = new KestrelServerOptions { AddServerHeader = false };
        options.Limits.MaxRequestBodySize = Limits.HttpBodyBytes;
        options.Limits.MaxRequestHeadersTotalSize = 16 * 1024;
        options.Limits.RequestHeadersTimeout = TimeSpan.FromSeconds(10);
        options.Limits.KeepAliveTimeout = TimeSpan.FromSeconds(30);
        foreach (var binding in bindings)
        {
            options.Listen(BothFamilies(binding.Endpoint), listen => Attach(listen, binding));
        }

        return options;
    }

    private static Task DispatchAsync(HttpContext context) => context.Features.Get<HttpBinding>()!.Handle(context);

    private static EdgeNodeException CannotListen(EndPoint endpoint, Exception failure)
    {
        var cause = failure.GetBaseException();
        var nextStep = cause is SocketException { SocketErrorCode: SocketError.TooManyOpenSockets }
            ? DescriptorShortage.Raise
            : "Stop the program that has the port, or set another address.";
        var message = $"Cannot listen on {endpoint}: {cause.Message}. {nextStep}";
        return new EdgeNodeException(ErrorCodes.BadState, message, failure);
    }

    /// <summary>The caller has gone, perhaps in the middle of its body, or the node is stopping.</summary>
    private static bool IsHangUp(Exception failure, HttpContext context) => failure switch
    {
        OperationCanceledException or ConnectionResetException => true,
        Microsoft.AspNetCore.Http.BadHttpRequestException => true,
        IOException => context.RequestAborted.IsCancellationRequested,
        _ => false,
    };

    /// <summary>People who write 0.0.0.0 mean every address, IPv6 included.</summary>
    private static EndPoint BothFamilies(EndPoint endpoint) =>
        endpoint is IPEndPoint any && any.Address.Equals(IPAddress.Any) && Socket.OSSupportsIPv6
            ? new IPEndPoint(IPAddress.IPv6Any, any.Port)
            : endpoint;

    private static void Attach(ListenOptions listen, HttpBinding binding)
    {
        listen.Protocols = HttpProtocols.Http1;
        listen.Use(next => connection =>
        {
            connection.Features.Set(binding);
            return next(connection);
        });
        if (binding.Wrap is { } wrap)
        {
            listen.Use(wrap);
        }
    }
}
