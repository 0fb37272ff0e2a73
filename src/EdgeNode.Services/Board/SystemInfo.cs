using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using EdgeNode.Board;
using EdgeNode.Core;

namespace EdgeNode.Services.Board;

/// <summary>What one would log in to a headless board to see. A figure that the system hides is null.</summary>
internal static class SystemInfo
{
    public static JsonObject Read(BoardPlan plan, StateFolder state)
    {
        var memory = Text("/proc/meminfo");
        var disk = new DriveInfo(state.Path);
        return new JsonObject
        {
            ["version"] = Product.Version,
            ["board"] = plan.Profile,
            ["model"] = Text("/sys/firmware/devicetree/base/model") ?? plan.Model,
            ["architecture"] = RuntimeInformation.OSArchitecture.ToString().ToLowerInvariant(),
            ["kernel"] = Environment.OSVersion.Version.ToString(3),
            ["cpus"] = Environment.ProcessorCount,
            ["uptime_seconds"] = Environment.TickCount64 / 1000,
            ["load"] = NumberAfter(Text("/proc/loadavg"), ""),
            ["memory_total_bytes"] = (long?)NumberAfter(memory, "MemTotal:") * 1024,
            ["memory_available_bytes"] = (long?)NumberAfter(memory, "MemAvailable:") * 1024,
            ["disk_total_bytes"] = disk.TotalSize,
            ["disk_available_bytes"] = disk.AvailableFreeSpace,
        };
    }

    private static double? NumberAfter(string? text, string label) =>
        text?.IndexOf(label, StringComparison.Ordinal) is int at and >= 0
        && double.TryParse(text[(at + label.Length)..].TrimStart().Split(' ', 2)[0], CultureInfo.InvariantCulture, out var number)
            ? number
            : null;

    private static string? Text(string path)
    {
        try
        {
            return File.Exists(path) ? File.ReadAllText(path).TrimEnd('\0', '\n') : null;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
