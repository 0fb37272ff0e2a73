using System.Net;
using System.Security.Cryptography.X509Certificates;
using EdgeNode.Core.Health;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.Listening;

/// <summary>Opens the node's HTTP listeners. None serves a request until every phase has started.</summary>
internal sealed class Listeners(NodeLifetime lifetime, HealthBoard health, TimeProvider time, ILoggerFactory logs)
    : IDisposable
{
    private readonly DescriptorWarning _descriptors = new(health, time);

    /// <summary>Opens a listener beside the node's port, which the caller disposes.</summary>
    /// <param name="certificate">For HTTPS: the certificate with its key, and then any that vouch for it.</param>
    /// <param name="servesApi">Whether it passes requests on to the <see cref="LocalApi"/>.</param>
    /// <exception cref="EdgeNodeException">The address is taken, or is not this machine's.</exception>
    public Task<WebServer> OpenAsync(
        IPEndPoint endpoint,
        RequestDelegate handle,
        X509Certificate2Collection? certificate = null,
        bool servesApi = false)
    {
        var tls = certificate is null ? null : Tls.With(certificate);
        Task HandleAsync(HttpContext context)
        {
            context.Request.IsHttps = tls is not null;
            return handle(context);
        }

        var binding = BindingAt(endpoint, HandleAsync) with
        {
            Wrap = next => OnceStarted(tls?.Invoke(next) ?? next),
            ServesApi = servesApi,
        };
        return OpenAsync(new ConnectionLimiter().Guard(binding));
    }

    public Task<WebServer> OpenAsync(params IReadOnlyList<HttpBinding> bindings) =>
        WebServer.StartAsync(bindings, logs);

    public HttpBinding BindingAt(EndPoint endpoint, RequestDelegate handle) =>
        new(endpoint, handle, OnceStarted) { WhenShort = _descriptors.Raise };

    public void Dispose() => _descriptors.Dispose();

    private ConnectionDelegate OnceStarted(ConnectionDelegate next) => async connection =>
    {
        if (await lifetime.Started)
        {
            await next(connection);
        }
    };
}
