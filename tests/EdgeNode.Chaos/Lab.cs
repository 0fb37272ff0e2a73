using System.Diagnostics;

namespace EdgeNode.Chaos;

/// <summary>A switch with no uplink, and a folder for the run.</summary>
internal static class Lab
{
    public const string Switch = "lan";

    private static readonly Stopwatch Clock = Stopwatch.StartNew();

    public static string Folder { get; } = Directory.CreateTempSubdirectory("edgenode-chaos-").FullName;

    /// <summary>Only the first process of a new namespace has the id 1.</summary>
    public static bool IsIsolated => Environment.ProcessId == 1 && File.ReadLines("/proc/net/route").Count() <= 1;

    public static async Task BuildAsync()
    {
        await RunAsync("mount", "-t", "tmpfs", "lab", "/run");
        await RunAsync("ip", "link", "add", Switch, "up", "type", "bridge");
    }

    public static void Say(string what) => Console.WriteLine($"{Clock.Elapsed.TotalSeconds,6:0.0}  {what}");

    public static async Task RunAsync(string program, params string[] arguments)
    {
        using var process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardError = true })!;
        var error = await process.StandardError.ReadToEndAsync();
        await process.WaitForExitAsync();
        if (process.ExitCode != 0)
        {
            throw new InvalidOperationException($"{program} {string.Join(' ', arguments)}: {error}");
        }
    }
}
