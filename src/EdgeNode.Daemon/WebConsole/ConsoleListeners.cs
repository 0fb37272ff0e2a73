using System.Diagnostics.CodeAnalysis;
using System.Net;
using EdgeNode.Core.Health;
using EdgeNode.Daemon.Listening;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Daemon.WebConsole;

/// <summary>
/// Keeps the loopback and LAN listeners open just while they have a use, so that an unused console costs no port and no
/// memory.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The semaphore never makes a wait handle.")]
internal sealed class ConsoleListeners(
    ConsoleSettings settings,
    LanPolicy lan,
    ConsoleCertificate certificate,
    Listeners listeners,
    ConsoleSite site,
    Sessions sessions,
    HealthBoard health,
    ILogger<ConsoleListeners> log) : IHostedService
{
    public const string LocalCode = "console_unavailable";
    public const string LanCode = "console_lan_unavailable";

    private readonly SemaphoreSlim _gate = new(1);
    private readonly TaskGroup _tasks = new(log);
    private WebServer? _local;
    private WebServer? _lan;
    private volatile bool _stopped;

    public string? LocalUrl => _local is { } server ? $"http://127.0.0.1:{server.Port}/" : null;

    public string? LanUrl =>
        _lan is { } server && lan.Address is { } address ? $"https://{new IPEndPoint(address, server.Port)}/" : null;

    /// <summary>The SHA-256 of the certificate, to compare with what a browser shows.</summary>
    public string? Fingerprint { get; private set; }

    private bool WantsLan => !_stopped && lan.IsWanted;

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        lan.Subscribe(Review);
        await FollowLanAsync();
        if (!sessions.AnyLocal && settings.Port is null)
        {
            return;
        }

        try
        {
            await OpenLocalAsync();
        }
        catch (EdgeNodeException e)
        {
            health.Set(
                LocalCode,
                Severity.Warning,
                $"The console is off. {e.Message}",
                "Change [console] port, or run `edgenode console` to try again.");
        }
    }

    public async Task StopAsync(CancellationToken cancellationToken)
    {
        _stopped = true;
        lan.Unsubscribe(Review);
        await _tasks.StopAsync(cancellationToken);
        await FollowLanAsync();
        await AloneAsync(async () =>
        {
            await CloseAsync(_local);
            _local = null;
            health.Clear(LocalCode);
        });
    }

    public Task OpenLocalAsync() => AloneAsync(async () =>
    {
        if (_local is null && !_stopped)
        {
            _local = await ListenLocallyAsync();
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
                await OpenLanAsync();
            }

            health.Clear(LanCode);
        }
        catch (Exception e) when (Certificates.IsFailure(e))
        {
            health.Set(
                LanCode,
                Severity.Warning,
                $"The console is not served on the LAN. {e.Message}",
                "Correct lan_listen, certificate or key in [console].");
        }

        if (!WantsLan)
        {
            await CloseAsync(Interlocked.Exchange(ref _lan, null));
        }
    });

    private static ValueTask CloseAsync(WebServer? server) => server?.DisposeAsync() ?? ValueTask.CompletedTask;

    private async Task<WebServer> ListenLocallyAsync()
    {
        Task<WebServer> OpenAsync(int port) =>
            listeners.OpenAsync(new IPEndPoint(IPAddress.Loopback, port), site.HandleAsync, servesApi: true);

        try
        {
            return await OpenAsync(settings.Port ?? ConsoleSettings.UsualPort);
        }
        catch (EdgeNodeException) when (settings.Port is null)
        {
            return await OpenAsync(0);
        }
    }

    private async Task OpenLanAsync()
    {
        var chain = certificate.Load();
        Fingerprint = Certificates.Fingerprint(chain);
        _lan = await listeners.OpenAsync(settings.LanEndpoint, site.HandleAsync, chain, servesApi: true);
        log.LogInformation("The console is served on the LAN at {Url}", LanUrl ?? "no address yet");
    }

    // The caller may be the board's thread, which must not wait for a certificate.
    private void Review()
    {
        if (WantsLan || _lan is not null || health.Has(LanCode))
        {
            _tasks.Run("The console's LAN listener", stop => Task.Run(FollowLanAsync, stop));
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
