using System.Collections.Concurrent;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Settings;
using EdgeNode.Core.Storage;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Hosting.Systemd;

namespace EdgeNode.Hosting;

/// <summary>Holds the state folder and keeps a node running in it, through reloads, resets, a damaged store and a new epoch.</summary>
internal sealed class Daemon
{
    private const int MaxStartAttempts = 3;

    private readonly NodeOptions _options;
    private readonly ILogger _log;
    private readonly Signal _wake = new();
    private readonly ConcurrentQueue<Action?> _restarts = new();
    private readonly LastGoodSettings _saved;
    private EdgeNodeException? _refused;
    private int _reload;

    public Daemon(NodeOptions options)
    {
        (_options, _saved) = (options, new LastGoodSettings(options));
        Logs = new LineLogger(options.Log, journal: options.Environment("JOURNAL_STREAM") is not null, TimeProvider.System);
        _log = Logs.CreateLogger(nameof(Daemon));
    }

    /// <summary>Raised each time the node is up, with the services of that life.</summary>
    public event Action<IServiceProvider>? Started;

    public LineLogger Logs { get; }

    /// <summary>Stops the node and starts it again. Requests under way get a moment to finish.</summary>
    /// <param name="whileStopped">Runs while nothing has the keys or the store open.</param>
    public void Restart(Action? whileStopped = null)
    {
        _restarts.Enqueue(whileStopped);
        _wake.Set();
    }

    /// <summary>Restarts with the settings as they are saved now. If those are bad, the node runs on and says so.</summary>
    public void Reload()
    {
        _reload = 1;
        _wake.Set();
    }

    /// <summary>Returns once the token is cancelled and the node has stopped.</summary>
    public async Task RunAsync(CancellationToken stop)
    {
        var setup = ReadFirstSettings();
        using var claim = _options.State.Claim();
        SettingsFile? lastGood = null;
        while (true)
        {
            PendingState.Apply(_options.State);
            var host = await StartAsync(setup, lastGood);
            lastGood = host.Services.GetRequiredService<SettingsFile>();
            SettingsFile next;
            try
            {
                SettingsHold.Review(lastGood, _options, _log);
                _saved.Keep(lastGood, host.Services.GetRequiredService<DataKey>(), _log);
                ShowRefusal(host);
                Announce(host.Services);
                next = await WaitForChangeAsync(host, stop) ?? lastGood;
            }
            catch (OperationCanceledException) when (stop.IsCancellationRequested)
            {
                _options.Systemd?.Notify(ServiceState.Stopping);
                return;
            }
            finally
            {
                await NodeHost.StopAsync(host, _log);
                while (_restarts.TryDequeue(out var whileStopped))
                {
                    whileStopped?.Invoke();
                }
            }

            // Only now, since a reset that has just run puts a hold on the settings.
            setup = NodeSetup.Read(next, _options);
        }
    }

    private NodeSetup ReadFirstSettings()
    {
        try
        {
            return NodeSetup.Read(_options.LoadSettings(), _options);
        }
        catch (EdgeNodeException e) when (!_options.Attended && _saved.Recall() is { } setup)
        {
            _refused = e;
            return setup;
        }
    }

    private async Task<IHost> StartAsync(NodeSetup setup, SettingsFile? lastGood)
    {
        try
        {
            return await StartOnSoundStoreAsync(setup);
        }
        catch (EdgeNodeException e) when (lastGood is not null && lastGood != setup.File)
        {
            _refused = e;
            return await StartOnSoundStoreAsync(NodeSetup.Read(lastGood, _options));
        }
    }

    /// <summary>A start that meets damage has marked the store, so the next one salvages it. A read that failed may work next time.</summary>
    private async Task<IHost> StartOnSoundStoreAsync(NodeSetup setup)
    {
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                return await NodeHost.StartAsync(setup, this);
            }
            catch (EdgeNodeException e) when (attempt < MaxStartAttempts && Store.IsWorthReopening(e))
            {
                setup = NodeSetup.Read(setup.File, _options);
            }
            catch (Exception e) when (e is IOException or UnauthorizedAccessException)
            {
                throw new EdgeNodeException(
                    ErrorCodes.BadState, $"The node cannot start: {e.Message.TrimEnd('.')}. Check the space and the rights at {_options.State.Path}.", e);
            }
        }
    }

    /// <returns>The new settings, or null to restart with the present ones.</returns>
    private async Task<SettingsFile?> WaitForChangeAsync(IHost host, CancellationToken stop)
    {
        while (_restarts.IsEmpty)
        {
            try
            {
                if (Interlocked.Exchange(ref _reload, 0) == 1)
                {
                    _refused = null;
                    return NodeSetup.Read(_options.LoadSettings(), _options).File;
                }
            }
            catch (EdgeNodeException e)
            {
                _refused = e;
                ShowRefusal(host);
            }

            await _wake.WaitAsync(stop);
        }

        return null;
    }

    private void ShowRefusal(IHost host)
    {
        if (_refused is not null)
        {
            // The cause can quote the file.
            var cause = SettingsHold.HoldsSavedFile(_options) ? "They are the former owner's, so only `edgenode config check` on the board says why." : _refused.Message;
            host.Services.GetRequiredService<HealthBoard>().Set(
                ErrorCodes.BadSettings, Severity.Error, $"The new settings were refused, and the last good ones hold. {cause}", "Mend the file and reload.");
        }
    }

    private void Announce(IServiceProvider services)
    {
        var local = services.GetRequiredService<LocalNode>();
        _log.LogInformation("{Name} is ready at {Url} as {Id}", local.Name, local.Urls is [var url, ..] ? url.Text() : "no address yet", local.Id);
        _options.Systemd?.Notify(ServiceState.Ready);
        Started?.Invoke(services);
    }
}
