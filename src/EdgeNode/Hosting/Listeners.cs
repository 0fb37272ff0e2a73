using System.Net;
using System.Security.Cryptography.X509Certificates;
using EdgeNode.Api;
using EdgeNode.Core.Health;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Discovery;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Hosting;

/// <summary>The node's port and its Unix socket, and any further listener that a feature opens. No request is served until all has started.</summary>
internal sealed class Listeners(
    NodeRoutes routes, StateFolder state, MeshSettings settings, LocalNetwork network, IHostApplicationLifetime lifetime,
    HealthBoard health, TimeProvider time, ILoggerFactory logs)
    : IHostedService, IAsyncDisposable
{
    private const UnixFileMode OwnerAndGroup = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.GroupRead | UnixFileMode.GroupWrite;

    private readonly TaskCompletionSource _started = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly DescriptorWarning _descriptors = new(health, time);
    private WebServer? _server;
    private ApiSocket? _socket;

    /// <summary>Opens a further listener, which the caller disposes.</summary>
    /// <param name="certificate">For HTTPS: the certificate with its key, and then any that vouch for it.</param>
    /// <param name="servesApi">Whether it passes requests on to the <see cref="LocalApi"/>.</param>
    /// <exception cref="EdgeNodeException">The address is taken, or is not this machine's.</exception>
    public Task<WebServer> OpenAsync(
        IPEndPoint endpoint, RequestDelegate handle, X509Certificate2Collection? certificate = null, bool servesApi = false)
    {
        var tls = certificate is null ? null : Tls.With(certificate);
        Task HandleAsync(HttpContext context)
        {
            context.Request.IsHttps = tls is not null;
            return handle(context);
        }

        var door = new Door(endpoint, HandleAsync, next => OnceStarted(tls?.Invoke(next) ?? next))
        {
            ServesApi = servesApi,
            WhenShort = _descriptors.Raise,
        };
        return WebServer.StartAsync([new Crowd().Guard(door)], logs);
    }

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        lifetime.ApplicationStarted.Register(() => _started.TrySetResult());

        // This process holds the folder, so a socket there is a dead node's.
        File.Delete(state.Socket);
        _socket = new ApiSocket(state);
        var port = new Door(settings.Listen, routes.Public.HandleAsync, OnceStarted) { WhenShort = _descriptors.Raise };
        var socket = new Door(_socket.Endpoint, routes.Api.HandleAsync, OnceStarted) { ServesApi = true, WhenShort = _descriptors.Raise };
        _server = await WebServer.StartAsync([new Crowd().Guard(port), routes.Api.Connections.Guard(socket)], logs);
        File.SetUnixFileMode(state.Socket, OwnerAndGroup);
        network.Port = _server.Port;
    }

    public async Task StopAsync(CancellationToken cancellationToken) => await DisposeAsync();

    public async ValueTask DisposeAsync()
    {
        _started.TrySetResult();
        if (Interlocked.Exchange(ref _server, null) is { } server)
        {
            await server.DisposeAsync();
            File.Delete(state.Socket);
        }

        _socket?.Dispose();
        _descriptors.Dispose();
    }

    private ConnectionDelegate OnceStarted(ConnectionDelegate next) => async connection =>
    {
        await _started.Task;
        if (lifetime.ApplicationStarted.IsCancellationRequested)
        {
            await next(connection);
        }
    };
}
