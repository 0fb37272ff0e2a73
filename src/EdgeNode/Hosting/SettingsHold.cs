using System.Text;
using EdgeNode.Core.Health;
using EdgeNode.Core.Settings;
using EdgeNode.Core.Storage;

namespace EdgeNode.Hosting;

/// <summary>
/// After a reset, keeps the former owner's tools and bridges off until the settings are saved again. Otherwise whoever held the button
/// would get them, and their passwords, along with the board.
/// </summary>
internal static class SettingsHold
{
    private const string Marker = "settings-held";
    private static readonly string[] Sections = ["tools", "hart", "hearthnet", "mesh_transport", "mqtt", "nexus"];

    public static void Begin(NodeOptions options)
    {
        if (options.SettingsPath is { } path && SettingsFile.Find(path) is { } file)
        {
            AtomicFile.Write(options.State[Marker], Encoding.ASCII.GetBytes(StampOf(file)));
        }
    }

    public static void Apply(SettingsFile file, StateFolder state)
    {
        if (Holds(file, state))
        {
            file.Root.Withhold(Sections);
        }
    }

    /// <summary>Says so while the hold keeps something off, and forgets it once it has ended.</summary>
    public static void Report(SettingsFile file, StateFolder state, HealthBoard health)
    {
        if (file.Root.Withheld.Count > 0)
        {
            health.Set(
                "settings_held", Severity.Warning, $"Since the reset these settings are off: {string.Join(", ", file.Root.Withheld)}.", "Check the settings file, save it again and reload.");
        }
        else if (File.Exists(state[Marker]) && !Holds(file, state))
        {
            File.Delete(state[Marker]);
        }
    }

    /// <summary>The last good settings have no file of their own, and are held for as long as any are.</summary>
    private static bool Holds(SettingsFile file, StateFolder state)
    {
        try
        {
            return File.Exists(state[Marker]) && (!File.Exists(file.Name) || File.ReadAllText(state[Marker]) == StampOf(file.Name));
        }
        catch (UnauthorizedAccessException)
        {
            // Someone other than the node's user is checking a file.
            return false;
        }
        catch (IOException)
        {
            // A worn marker neither stops the node nor ends the hold.
            return true;
        }
    }

    private static string StampOf(string path) => $"1 {File.GetLastWriteTimeUtc(path).Ticks} {new FileInfo(path).Length}\n";
}
