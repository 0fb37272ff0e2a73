using System.Collections.Concurrent;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Storage;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;
using Microsoft.Extensions.Hosting.Systemd;

namespace EdgeNode.Daemon.Hosting;

/// <summary>
/// Holds the state folder, and keeps a node running in it. A reset, a restore, a damaged store and a new epoch each end
/// one <see cref="RunningNode"/> and start the next. A reload does not.
/// </summary>
internal sealed class Supervisor
{
    private const int MaxStartAttempts = 3;

    private readonly NodeOptions _options;
    private readonly ILogger _log;
    private readonly SettingsKeeper _settings;
    private readonly Signal _wake = new();
    private readonly ConcurrentQueue<Action?> _restarts = new();
    private readonly Lock _lock = new();

    /// <summary>All who ask before a reload has begun share it.</summary>
    private TaskCompletionSource<ReloadOutcome>? _nextReload;

    public Supervisor(NodeOptions options)
    {
        var journal = options.Environment("JOURNAL_STREAM") is not null;
        Logs = new NodeLogs(new LineLogger(options.Log, journal, TimeProvider.System));
        _options = options;
        _log = Logs.CreateLogger(nameof(Supervisor));
        _settings = new SettingsKeeper(options, Logs, _log);
    }

    /// <summary>Raised each time the node is up, with the services of that life.</summary>
    public event Action<IServiceProvider>? Started;

    public NodeLogs Logs { get; }

    /// <summary>Stops the node and starts it again. Requests under way get a moment to finish.</summary>
    /// <param name="whileStopped">Runs while nothing has the keys or the store open.</param>
    public void Restart(Action? whileStopped = null)
    {
        _restarts.Enqueue(whileStopped);
        _wake.Set();
    }

    /// <summary>Applies the settings as they are saved now. If those are bad, the node runs on and says so.</summary>
    /// <returns>It never fails, and need not be awaited.</returns>
    public Task<ReloadOutcome> ReloadAsync()
    {
        Task<ReloadOutcome> outcome;
        lock (_lock)
        {
            _nextReload ??= new TaskCompletionSource<ReloadOutcome>(TaskCreationOptions.RunContinuationsAsynchronously);
            outcome = _nextReload.Task;
        }

        _wake.Set();
        return outcome;
    }

    /// <summary>Returns once the token is cancelled and the node has stopped.</summary>
    public async Task RunAsync(CancellationToken stop)
    {
        var setup = _settings.ReadFirst();
        using var claim = _options.State.Claim();
        while (true)
        {
            PendingState.Apply(_options.State);
            var node = await StartOnSoundStoreAsync(setup);
            try
            {
                _settings.NoteInForce(node);
                Announce(node.Services);
                await ServeReloadsAsync(node, stop);
            }
            catch (OperationCanceledException) when (stop.IsCancellationRequested)
            {
                _options.Systemd?.Notify(ServiceState.Stopping);
                return;
            }
            finally
            {
                await node.StopAsync();
                while (_restarts.TryDequeue(out var whileStopped))
                {
                    whileStopped?.Invoke();
                }
            }

            // Only now, since a reset that has just run puts a hold on the settings.
            setup = NodeSetup.Read(node.Setup.File, _options);
        }
    }

    /// <summary>
    /// A start that meets damage has marked the store, so the next one salvages it. A read that failed may work next
    /// time.
    /// </summary>
    private async Task<RunningNode> StartOnSoundStoreAsync(NodeSetup setup)
    {
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                return await RunningNode.StartAsync(setup, this);
            }
            catch (EdgeNodeException e) when (attempt < MaxStartAttempts && Store.IsWorthReopening(e))
            {
                setup = NodeSetup.Read(setup.File, _options);
            }
            catch (Exception e) when (e is IOException or UnauthorizedAccessException)
            {
                var cause = e.Message.TrimEnd('.');
                throw new EdgeNodeException(
                    ErrorCodes.BadState,
                    $"The node cannot start: {cause}. Check the space and the rights at {_options.State.Path}.",
                    e);
            }
        }
    }

    /// <summary>Returns when a restart is due.</summary>
    private async Task ServeReloadsAsync(RunningNode node, CancellationToken stop)
    {
        while (_restarts.IsEmpty)
        {
            if (TakeReload() is { } reload)
            {
                reload.SetResult(await _settings.ReloadAsync(node, restart: () => Restart()));
            }
            else
            {
                await _wake.WaitAsync(stop);
            }
        }
    }

    private TaskCompletionSource<ReloadOutcome>? TakeReload()
    {
        lock (_lock)
        {
            var reload = _nextReload;
            _nextReload = null;
            return reload;
        }
    }

    private void Announce(IServiceProvider services)
    {
        var local = services.Get<LocalNode>();
        var address = local.Urls is [var url, ..] ? url.Text() : "no address yet";
        _log.LogInformation("{Name} is ready at {Url} as {Id}", local.Name, address, local.Id);
        _options.Systemd?.Notify(ServiceState.Ready);
        Started?.Invoke(services);
    }
}
