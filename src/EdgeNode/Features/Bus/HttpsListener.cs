using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using EdgeNode.Bus;
using EdgeNode.Bus.Manifests;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Hosting;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Features.Bus;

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
            var chain = settings.HttpsFiles is var (certificate, key) ? Load(File.ReadAllText(certificate), File.ReadAllText(key)) : OwnCertificate();
            _server = await listeners.OpenAsync(settings.HttpsListen!, routes.Public.HandleAsync, chain);
            manifest.Https = (_server.Port, Convert.ToHexStringLower(SHA256.HashData(chain[0].RawData)));
        }
        catch (Exception e) when (e is EdgeNodeException or IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            health.Set("https_unavailable", Severity.Warning, $"The HTTPS listener is off: {e.Message}", "Correct the https settings of [bus], and restart the node.");
        }
    }

    public Task StopAsync(CancellationToken cancellationToken) => _server?.DisposeAsync().AsTask() ?? Task.CompletedTask;

    private static X509Certificate2Collection Load(string certificates, string key)
    {
        X509Certificate2Collection chain = [];
        chain.ImportFromPem(certificates);
        var leaf = X509Certificate2.CreateFromPem(certificates, key);
        chain[0] = leaf;
        return chain;
    }

    /// <summary>Made once, so that clients can pin it. It is valid at any date, since boards often do not know theirs.</summary>
    private X509Certificate2Collection OwnCertificate()
    {
        if (secrets.Read(SecretName) is not { } stored)
        {
            using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
            var request = new CertificateRequest($"CN=EdgeNode {identity.Id.Hex[..16]}", key, HashAlgorithmName.SHA256);
            using var made = request.CreateSelfSigned(DateTimeOffset.UnixEpoch, new DateTimeOffset(9999, 12, 31, 23, 59, 59, TimeSpan.Zero));
            secrets.Write(SecretName, stored = Encoding.ASCII.GetBytes($"{made.ExportCertificatePem()}\n{key.ExportPkcs8PrivateKeyPem()}\n"));
        }

        var pem = Encoding.ASCII.GetString(stored);
        return Load(pem, pem);
    }
}
