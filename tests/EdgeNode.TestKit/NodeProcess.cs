using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json.Nodes;

namespace EdgeNode.TestKit;

/// <summary>A node as a process of its own, on loopback. Its folder and port outlast a stop, so starting again is a restart.</summary>
/// <param name="settings">As for <see cref="Loopback.Settings"/>.</param>
public sealed class NodeProcess(string name, string settings = "") : IAsyncDisposable
{
    public const int Hangup = 1, Kill = 9, Terminate = 15, Continue = 18, Freeze = 19;

    private readonly TempFolder _folder = new();
    private readonly StringBuilder _log = new();
    private Process? _process;

    // Under nohup the children would inherit a deafness to SIGHUP, which is how a node is reloaded.
    static NodeProcess() => _ = signal(Hangup, handler: 0);

    /// <summary>The program named by <c>EDGENODE_BINARY</c>, such as the native one; otherwise the build beside the tests.</summary>
    public static string Binary { get; } =
        System.Environment.GetEnvironmentVariable("EDGENODE_BINARY") ?? Path.Combine(AppContext.BaseDirectory, "edgenode");

    public string Name => name;

    public string Settings { get; set; } = settings;

    public int Port { get; set; } = Loopback.FreePort();

    public int BeaconPort { get; init; }

    public Dictionary<string, string> Environment { get; } = [];

    /// <summary>Arguments for the shell's <c>ulimit</c>, such as <c>-n 32</c>, under which the node and its commands run.</summary>
    public string? Ulimit { get; init; }

    public string Url => $"http://127.0.0.1:{Port}";

    public string State => _folder["state"];

    public string SettingsPath => _folder["edgenode.toml"];

    public int ProcessId => _process!.Id;

    /// <summary>From the start of the process to its word that it is ready.</summary>
    public TimeSpan StartTime { get; private set; }

    public string Log
    {
        get
        {
            lock (_log)
            {
                return _log.ToString();
            }
        }
    }

    public async Task<NodeProcess> StartAsync()
    {
        await File.WriteAllTextAsync(SettingsPath, Loopback.Settings(name, Port, BeaconPort, Settings));
        var ready = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var clock = Stopwatch.StartNew();
        _process = Launch("run", "--config", SettingsPath);
        _process.ErrorDataReceived += (_, line) =>
        {
            lock (_log)
            {
                _log.AppendLine(line.Data);
            }

            _ = line.Data is null ? ready.TrySetException(new InvalidOperationException($"{name} did not start: {Log}"))
                : line.Data.Contains(" is ready at ", StringComparison.Ordinal) && ready.TrySetResult();
        };
        _process.BeginErrorReadLine();
        await ready.Task.WaitAsync(Wait.Patience);
        StartTime = clock.Elapsed;
        return this;
    }

    /// <summary>Starts a command against this node, with its three streams redirected. The caller ends it.</summary>
    public Process Launch(params string[] arguments)
    {
        string[] command = Ulimit is null ? [Binary, .. arguments] : ["/bin/sh", "-c", $"ulimit {Ulimit} && exec \"$@\"", "sh", Binary, .. arguments];
        var start = new ProcessStartInfo(command[0], command[1..]) { RedirectStandardInput = true, RedirectStandardOutput = true, RedirectStandardError = true };
        start.Environment["EDGENODE_STATE"] = State;
        start.Environment.Remove("NOTIFY_SOCKET");
        foreach (var (variable, value) in Environment)
        {
            start.Environment[variable] = value;
        }

        return Process.Start(start)!;
    }

    public Task<Outcome> RunAsync(params string[] arguments) => PipeAsync(string.Empty, arguments);

    public async Task<Outcome> PipeAsync(string input, params string[] arguments)
    {
        using var command = Launch(arguments);
        var (output, error) = (command.StandardOutput.ReadToEndAsync(), command.StandardError.ReadToEndAsync());
        await command.StandardInput.WriteAsync(input);
        command.StandardInput.Close();
        await command.WaitForExitAsync();
        return new Outcome(command.ExitCode, await output, await error);
    }

    public async Task<JsonNode> JsonAsync(params string[] arguments) => (await RunAsync(["--json", .. arguments])).Json;

    public void Signal(int signal) => _ = kill(ProcessId, signal);

    /// <summary>In KiB, what the kernel cannot take back by dropping a file's pages. The embedded libraries count too.</summary>
    public long AnonymousMemory => Reading("status", "RssAnon") + Reading("status", "RssShmem");

    /// <summary>A figure from the process's <c>status</c> or <c>io</c> file, such as VmRSS in KiB.</summary>
    public long Reading(string file, string field) => long.Parse(
        File.ReadLines($"/proc/{ProcessId}/{file}").First(line => line.StartsWith($"{field}:", StringComparison.Ordinal))
            .Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries)[1],
        CultureInfo.InvariantCulture);

    /// <returns>The exit code, or null if it was not running.</returns>
    public async Task<int?> StopAsync(int signal = Terminate)
    {
        using var process = _process;
        if (process is { HasExited: false })
        {
            Signal(signal);
            await process.WaitForExitAsync().WaitAsync(Wait.Patience);
        }

        _process = null;
        return process?.ExitCode;
    }

    public async ValueTask DisposeAsync()
    {
        await StopAsync(Kill);
        _folder.Dispose();
    }

    [DllImport("libc")]
    private static extern int kill(int process, int signal);

    [DllImport("libc")]
    private static extern nint signal(int number, nint handler);
}
