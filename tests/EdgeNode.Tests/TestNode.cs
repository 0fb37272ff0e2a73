using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Daemon.Hosting;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Tests;

/// <summary>
/// A whole node in this process, on loopback and a real store, driven by the real commands. Its folder and port outlast a stop, so
/// starting again is a restart.
/// </summary>
/// <param name="settings">As for <see cref="Loopback.Settings"/>.</param>
internal sealed class TestNode(string name, string settings = "") : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly Capture _log = new();
    private CancellationTokenSource? _stop;
    private Task _running = Task.CompletedTask;
    private IServiceProvider? _services;

    public string Name => name;

    public string Settings { get; set; } = settings;

    public int Port { get; set; } = Loopback.FreePort();

    public int BeaconPort { get; init; }

    public Dictionary<string, string> Environment { get; } = [];

    public Action<IServiceCollection>? Override { get; set; }

    public string Url => $"http://127.0.0.1:{Port}";

    public StateFolder State => new(_folder["state"]);

    public string SettingsPath => _folder["edgenode.toml"];

    public NodeId Id => Get<Identity>().Id;

    public string Log => _log.Text;

    /// <summary>How often the node has come up, restarts of its own included.</summary>
    public int Starts { get; private set; }

    /// <summary>A service of the node, or of one of the optional parts that run now.</summary>
    public T Get<T>()
        where T : class => Find<T>() ?? throw new InvalidOperationException($"{name} has no {typeof(T).Name}.");

    public T? Find<T>()
        where T : class => _services!.GetService<T>() ?? _services!.GetRequiredService<OptionalParts>().Find<T>();

    public void SaveSettings() => File.WriteAllText(SettingsPath, Loopback.Settings(name, Port, BeaconPort, Settings));

    public Task<TestNode> StartAsync()
    {
        SaveSettings();
        return StartAsSavedAsync();
    }

    /// <summary>With whatever the test has written to <see cref="SettingsPath"/>.</summary>
    public async Task<TestNode> StartAsSavedAsync()
    {
        var ready = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var daemon = new Supervisor(new NodeOptions(State, Environment.GetValueOrDefault, _log.Writer) { Config = SettingsPath, Override = Override });
        daemon.Started += services =>
        {
            _services = services;
            Starts++;
            ready.TrySetResult();
        };
        var stop = (_stop = new CancellationTokenSource()).Token;
        var running = Task.Run(() => daemon.RunAsync(stop));
        await await Task.WhenAny(running, ready.Task).WaitAsync(Wait.Patience);
        _running = running;
        return this;
    }

    /// <summary>Starts a command that may go on, such as one with <c>--follow</c>.</summary>
    public RunningCommand Begin(string input, params string[] arguments) => new(
        arguments, input, variable => variable == "EDGENODE_STATE" ? State.Path : Environment.GetValueOrDefault(variable));

    public Task<Outcome> RunAsync(params string[] arguments) => PipeAsync(string.Empty, arguments);

    public async Task<Outcome> PipeAsync(string input, params string[] arguments)
    {
        await using var command = Begin(input, arguments);
        return await command.EndAsync();
    }

    public async Task<JsonNode> JsonAsync(params string[] arguments) => (await RunAsync(["--json", .. arguments])).Json;

    public async Task StopAsync()
    {
        using var stop = Interlocked.Exchange(ref _stop, null);
        stop?.Cancel();
        await _running.WaitAsync(Wait.Patience);
    }

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        _folder.Dispose();
    }
}
