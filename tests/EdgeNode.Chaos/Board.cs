using System.Diagnostics;
using System.Text.Json.Nodes;
using EdgeNode.Core;

namespace EdgeNode.Chaos;

/// <summary>A native node with default network settings, in a network namespace of its own and on a small disk of its own.</summary>
internal sealed class Board(string binary, int number)
{
    private Process? _process;
    private int _lease;

    public string Name { get; } = $"node{number}";

    /// <summary>A veteran is never killed, so its resources show what a long life does to them.</summary>
    public bool IsVeteran => number % 5 == 0;

    public bool HasWrongClock => number % 3 == 1;

    public string Address => $"10.77.{_lease % 250}.{number + 1}";

    public int ProcessId => _process!.Id;

    public bool HasDied => _process is { HasExited: true };

    public string LogPath => Beside("log");

    /// <summary>The input of every call that started here. It is not on the disk that fills up.</summary>
    public string CallsPath => Beside("calls");

    private string Disk => Beside("disk");

    private string State => Path.Combine(Disk, "state");

    public async Task BuildAsync()
    {
        Directory.CreateDirectory(Disk);
        await Lab.RunAsync("mount", "-t", "tmpfs", "-o", "size=32m", Name, Disk);
        await Lab.RunAsync("ip", "netns", "add", Name);
        await Lab.RunAsync("ip", "link", "add", Name, "up", "master", Lab.Switch, "type", "veth", "peer", "name", "eth0", "netns", Name);
        await Lab.RunAsync("ip", "-n", Name, "link", "set", "lo", "up");
        await Lab.RunAsync("ip", "-n", Name, "link", "set", "eth0", "up");
        await ChangeAddressAsync();
        SetDate(DateTime.UnixEpoch.AddDays(1));
        await File.WriteAllTextAsync(CallsPath, string.Empty);
        await File.WriteAllTextAsync(Beside("toml"), $"""
            name = "{Name}"
            board = "none"
            profile = "minimal"
            [tools.mark]
            command = ["/usr/bin/tee", "-a", "{CallsPath}"]
            """);
    }

    public Task StartAsync()
    {
        string[] clock = HasWrongClock
            ? [
                "LD_PRELOAD=" + Directory.GetDirectories("/usr/lib", "*-linux-gnu").Select(folder => $"{folder}/faketime/libfaketimeMT.so.1").First(File.Exists),
                "FAKETIME_TIMESTAMP_FILE=" + Beside("date"), "FAKETIME_CACHE_DURATION=1", "DONT_FAKE_MONOTONIC=1", "NO_FAKE_STAT=1",

                // Its repair for timed waits makes each of them return at once, and the node spin.
                "FAKETIME_FORCE_MONOTONIC_FIX=0",
            ]
            : [];
        _process = Process.Start(
            "sh", ["-c", "exec \"$@\" >>\"$0\" 2>&1", LogPath, "ip", "netns", "exec", Name, "env", .. clock, binary, "run", "--state", State, "--config", Beside("toml")]);
        return Wait.Until($"{Name} answers; see {LogPath}", async () => await TryAsync(node => node.GetAsync("/v1/status")) is not null);
    }

    public async Task KillAsync()
    {
        using var process = Interlocked.Exchange(ref _process, null)!;
        process.Kill();
        await process.WaitForExitAsync();
    }

    public Task SignalAsync(string signal) => Lab.RunAsync("sh", "-c", $"kill -{signal} {ProcessId}");

    public async Task ChangeAddressAsync()
    {
        _lease++;
        await Lab.RunAsync("ip", "-n", Name, "-4", "address", "flush", "dev", "eth0");
        await Lab.RunAsync("ip", "-n", Name, "address", "add", $"{Address}/16", "broadcast", "+", "dev", "eth0");
    }

    public Task LosePacketsAsync(int percent) => Lab.RunAsync("ip", "netns", "exec", Name, "nft", percent == 0
        ? "delete table inet chaos"
        : $"add table inet chaos; add chain inet chaos loss {{ type filter hook input priority 0; }}; add rule inet chaos loss numgen random mod 100 <= {percent - 1} drop");

    public Task FillDiskAsync() => Lab.RunAsync("sh", "-c", "! dd if=/dev/zero of=\"$0/ballast\" bs=4k count=8193", Disk);

    public Task EmptyDiskAsync() => Lab.RunAsync("rm", Path.Combine(Disk, "ballast"));

    public void SetDate(DateTime date)
    {
        File.WriteAllText(Beside("new"), $"{(long)(date - DateTime.UtcNow).TotalSeconds:+0;-0}");
        File.Move(Beside("new"), Beside("date"), overwrite: true);
    }

    public async Task<JsonNode> CommandAsync(params string[] arguments)
    {
        using var command = Process.Start(new ProcessStartInfo(binary, ["--state", State, "--json", .. arguments]) { RedirectStandardOutput = true })!;
        var output = await command.StandardOutput.ReadToEndAsync();
        await command.WaitForExitAsync();
        return new Outcome(command.ExitCode, output, $"{Name}: {arguments[0]}").Json;
    }

    /// <summary>Uses the local API. Null if the node refuses, is down or does not answer in time.</summary>
    public async Task<JsonNode?> TryAsync(Func<RawApiClient, Task<JsonNode>> ask)
    {
        using var deadline = new CancellationTokenSource(TimeSpan.FromSeconds(10));
        using var node = new RawApiClient(new StateFolder(State), deadline.Token);
        try
        {
            return await ask(node);
        }
        catch (Exception e) when (e is EdgeNodeException or OperationCanceledException)
        {
            return null;
        }
    }

    private string Beside(string extension) => Path.Combine(Lab.Folder, $"{Name}.{extension}");
}
