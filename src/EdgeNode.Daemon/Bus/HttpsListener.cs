using System.Net;
using System.Security.Cryptography.X509Certificates;
using EdgeNode.Bus.Manifests;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Daemon.Listening;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Daemon.Bus;

/// <param name="CertificateFile">
/// With <paramref name="KeyFile"/>; both are null for a certificate of the node's own.
/// </param>
internal sealed record HttpsSettings(IPEndPoint Listen, string? CertificateFile, string? KeyFile);

/// <summary>
/// Serves the node's public routes over TLS as well. When it cannot, the node says so and carries on.
/// </summary>
internal sealed class HttpsListener(
    HttpsSettings settings,
    Listeners listeners,
    NodePort port,
    NodeManifest manifest,
    SecretFiles secrets,
    Identity identity,
    HealthBoard health) : IHostedService
{
    public const string Unavailable = "https_unavailable";

    private const string SecretName = "bus-https";

    private WebServer? _server;

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        try
        {
            var chain = LoadCertificate();
            _server = await listeners.OpenAsync(settings.Listen, port.HandlePublicAsync, chain);
            manifest.Https = (_server.Port, Certificates.Fingerprint(chain));
        }
        catch (Exception e) when (Certificates.IsFailure(e))
        {
            health.Set(
                Unavailable,
                Severity.Warning,
                $"The HTTPS listener is off: {e.Message}",
                "Correct the https settings of [bus], and run `edgenode reload`.");
        }
    }

    public async Task StopAsync(CancellationToken cancellationToken)
    {
        manifest.Https = null;
        health.Clear(Unavailable);
        if (_server is not null)
        {
            await _server.DisposeAsync();
        }
    }

    private X509Certificate2Collection LoadCertificate()
    {
        if (settings is { CertificateFile: { } certificate, KeyFile: { } key })
        {
            return Certificates.Load(certificate, key);
        }

        return Certificates.Own(secrets, SecretName, identity.Id);
    }
}
