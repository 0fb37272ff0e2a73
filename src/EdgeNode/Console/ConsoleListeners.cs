using System.Net;
using EdgeNode.Community.Pairing;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Hosting;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Discovery;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.WebConsole;

/// <summary>Keeps the loopback and LAN listeners open just while they have a use, so that an unused console costs no port and no memory.</summary>
internal sealed class ConsoleListeners(
    ConsoleSettings settings, MeshSettings mesh, Listeners listeners, LocalNetwork network, ConsoleSite site, Sessions sessions, SignIn signIn,
    PairingWindow window, IMembership membership, SecretFiles secrets, Identity identity, HealthBoard health, ILogger<ConsoleListeners> log)
    : IHostedService, IAsyncDisposable
{
    private const string LocalCode = "console_unavailable", LanCode = "console_lan_unavailable";

    private readonly SemaphoreSlim _gate = new(1);
    private WebServer? _local;
    private WebServer? _lan;
    private bool _stopped;

    public string? LocalUrl => _local is { } server ? $"http://127.0.0.1:{server.Port}/" : null;

    public string? LanUrl => _lan is { } server && LanAddress is { } address ? $"https://{new IPEndPoint(address, server.Port)}/" : null;

    /// <summary>The SHA-256 of the certificate, to compare with what a browser shows.</summary>
    public string? Fingerprint { get; private set; }

    private IPEndPoint LanEndpoint => settings.LanListen ?? new IPEndPoint(mesh.Listen.Address, ConsoleSettings.UsualLanPort);

    private IPAddress? LanAddress => LanEndpoint.Address.Equals(IPAddress.Any) || LanEndpoint.Address.Equals(IPAddress.IPv6Any)
        ? network.Addresses is [var best, ..] ? best.Address : null
        : LanEndpoint.Address;

    private bool WantsLan => !_stopped && settings.Lan switch
    {
        LanMode.Auto => (settings.LanListen is not null || !network.IsLoopbackOnly) && (signIn.IsClaimable || sessions.Claimed),
        var mode => mode == LanMode.On,
    };

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        window.Changed += Review;
        membership.Changed += Review;
        signIn.Changed += Review;
        network.Changed += Review;
        await FollowLanAsync();
        try
        {
            await (sessions.AnyLocal || settings.Port is not null ? OpenLocalAsync() : Task.CompletedTask);
        }
        catch (EdgeNodeException e)
        {
            health.Set(LocalCode, Severity.Warning, $"The console is off. {e.Message}", "Change [console] port, or run `edgenode console` to try again.");
        }
    }

    public Task OpenLocalAsync() => AloneAsync(async () =>
    {
        Task<WebServer> OpenAsync(int port) => listeners.OpenAsync(new IPEndPoint(IPAddress.Loopback, port), site.HandleAsync, servesApi: true);
        try
        {
            _local ??= _stopped ? null : await OpenAsync(settings.Port ?? ConsoleSettings.UsualPort);
        }
        catch (EdgeNodeException) when (settings.Port is null)
        {
            _local = await OpenAsync(0);
        }

        health.Clear(LocalCode);
    });

    /// <summary>Opens or closes the LAN listener, as the settings and the node's state now ask.</summary>
    public Task FollowLanAsync() => AloneAsync(async () =>
    {
        try
        {
            if (WantsLan && _lan is null)
            {
                var chain = settings.Files is var (certificate, key) ? Certificates.Load(certificate, key) : Certificates.Own(secrets, "console-https", identity.Id);
                Fingerprint = Certificates.Fingerprint(chain);
                _lan = await listeners.OpenAsync(LanEndpoint, site.HandleAsync, chain, servesApi: true);
                log.LogInformation("The console is served on the LAN at {Url}", LanUrl ?? "no address yet");
            }

            health.Clear(LanCode);
        }
        catch (Exception e) when (Certificates.IsFailure(e))
        {
            health.Set(LanCode, Severity.Warning, $"The console is not served on the LAN. {e.Message}", "Correct lan_listen, certificate or key in [console].");
        }

        if (!WantsLan && Interlocked.Exchange(ref _lan, null) is { } server)
        {
            await server.DisposeAsync();
        }
    });

    public async Task StopAsync(CancellationToken cancellationToken) => await DisposeAsync();

    public async ValueTask DisposeAsync()
    {
        _stopped = true;
        await FollowLanAsync();
        await AloneAsync(() => Interlocked.Exchange(ref _local, null)?.DisposeAsync().AsTask() ?? Task.CompletedTask);
    }

    // The caller may be the board's thread, which must not wait for a certificate.
    private void Review()
    {
        if (WantsLan || _lan is not null || health.Has(LanCode))
        {
            Task.Run(FollowLanAsync).Detach(log, "The console's LAN listener");
        }
    }

    private async Task AloneAsync(Func<Task> change)
    {
        await _gate.WaitAsync();
        try
        {
            await change();
        }
        finally
        {
            _gate.Release();
        }
    }
}
