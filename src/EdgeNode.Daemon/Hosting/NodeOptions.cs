using EdgeNode.Core.Settings;
using Microsoft.Extensions.Hosting.Systemd;

namespace EdgeNode.Daemon.Hosting;

/// <summary>What a node is started with, apart from its settings.</summary>
internal sealed record NodeOptions(StateFolder State, Func<string, string?> Environment, TextWriter Log)
{
    public const string SystemState = "/var/lib/edgenode";
    public const string SystemSettings = "/etc/edgenode/edgenode.toml";

    /// <summary>The file named by <c>--config</c>, which must exist.</summary>
    public string? Config { get; init; }

    /// <summary>Whether <c>board = "auto"</c> falls back on the virtual board where there is no hardware.</summary>
    public bool VirtualBoard { get; init; }

    /// <summary>
    /// Whether a person started the node in a terminal, and so would sooner mend bad settings than run on the last good
    /// ones.
    /// </summary>
    public bool Attended { get; init; }

    /// <summary>Null where the node is not a process of its own.</summary>
    public ISystemdNotifier? Systemd { get; init; }

    /// <summary>Has the last word on the services, for a test that needs another clock.</summary>
    public Action<IServiceCollection>? Override { get; init; }

    /// <summary>The file that the settings come from, or null when the defaults hold.</summary>
    public string? SettingsPath => Config ?? SettingsFile.Find(State["edgenode.toml"]) ?? FindSystemSettings();

    /// <summary>The service's folder where it is installed, and for root; otherwise one of the user's own.</summary>
    public static string DefaultState(Func<string, string?> environment)
    {
        if (environment("EDGENODE_STATE") is { Length: > 0 } named)
        {
            return named;
        }

        if (Directory.Exists(SystemState) || System.Environment.IsPrivilegedProcess)
        {
            return SystemState;
        }

        if (environment("HOME") is not { Length: > 0 } home)
        {
            return SystemState;
        }

        return environment("XDG_STATE_HOME") is { Length: > 0 } stateHome
            ? Path.Combine(stateHome, "edgenode")
            : Path.Combine(home, ".local", "state", "edgenode");
    }

    public SettingsFile LoadSettings() => SettingsPath is { } path
        ? SettingsFile.Load(path, Environment)
        : SettingsFile.Parse(string.Empty, environment: Environment);

    private string? FindSystemSettings() => State.Path == SystemState ? SettingsFile.Find(SystemSettings) : null;
}
