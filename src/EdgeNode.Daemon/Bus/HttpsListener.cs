using EdgeNode.Bus;
using EdgeNode.Bus.Manifests;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Daemon.Listening;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Daemon.Bus;

/// <summary>Serves the node's public routes over TLS as well. When it cannot, the node says so and carries on.</summary>
internal sealed class HttpsListener(
    BusSettings settings, Listeners listeners, NodeRoutes routes, NodeManifest manifest, SecretFiles secrets, Identity identity, HealthBoard health)
    : IHostedService
{
    private const string SecretName = "bus-https";

    private WebServer? _server;

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        try
        {
            var chain = settings.HttpsFiles is var (certificate, key) ? Certificates.Load(certificate, key) : Certificates.Own(secrets, SecretName, identity.Id);
            _server = await listeners.OpenAsync(settings.HttpsListen!, routes.Public.HandleAsync, chain);
            manifest.Https = (_server.Port, Certificates.Fingerprint(chain));
        }
        catch (Exception e) when (Certificates.IsFailure(e))
        {
            health.Set("https_unavailable", Severity.Warning, $"The HTTPS listener is off: {e.Message}", "Correct the https settings of [bus], and restart the node.");
        }
    }

    public Task StopAsync(CancellationToken cancellationToken) => _server?.DisposeAsync().AsTask() ?? Task.CompletedTask;
}
