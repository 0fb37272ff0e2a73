using EdgeNode.Bus;
using EdgeNode.Core.Health;
using EdgeNode.Core.Text;

namespace EdgeNode.Services.Tools;

/// <summary>Offers the executables that the settings name.</summary>
public sealed class UserTools
{
    public const string Missing = "tool_missing";

    private const UnixFileMode AnyExecute = UnixFileMode.UserExecute | UnixFileMode.GroupExecute | UnixFileMode.OtherExecute;

    /// <summary>A tool that cannot run is not offered, and becomes a health condition instead.</summary>
    public UserTools(CapabilityRegistry registry, IReadOnlyList<ToolSettings> tools, HealthBoard health)
    {
        var byState = tools.ToLookup(tool => IsExecutable(tool.Command[0]));
        foreach (var tool in byState[true])
        {
            var descriptor = new CapabilityDescriptor(tool.Capability, tool.Allow)
            {
                Description = tool.Description,
                Timeout = tool.Timeout,
                MaxConcurrent = tool.MaxConcurrent,
                Idempotent = tool.Idempotent,
                StopsOnHalt = true,
            };
            registry.Register(
                descriptor with { InputSchema = tool.InputSchema ?? descriptor.InputSchema }, (call, cancel) => ToolProcess.RunAsync(tool, call, cancel));
        }

        if (byState[false].Select(tool => $"{tool.Name} ({Printable.Line(tool.Command[0])})").ToList() is [_, ..] missing)
        {
            health.Set(
                Missing,
                Severity.Warning,
                $"No executable file is there for the tool {string.Join(", ", missing)}.",
                "Install it and chmod +x it, or correct its command, with each argument as an item of the list. Then restart the node.");
        }
    }

    private static bool IsExecutable(string path)
    {
        try
        {
            return File.Exists(path) && (File.GetUnixFileMode(path) & AnyExecute) != 0;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }
}
