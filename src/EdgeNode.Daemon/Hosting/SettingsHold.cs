using System.Text;
using EdgeNode.Core.Health;
using EdgeNode.Core.Settings;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Text;

namespace EdgeNode.Daemon.Hosting;

/// <summary>
/// After a reset, keeps all of the former owner's settings but the <see cref="WiringSettings"/> off, and inside the
/// board, until somebody saves the settings file again. The node never writes that file, so only a person with a shell
/// or the card can end the hold.
/// </summary>
internal static class SettingsHold
{
    /// <summary>
    /// The folder that a reset moves the keys to. It stands for the marker until that is written, so the one rename
    /// that makes the board free to take also begins the hold, on a full disk and through a power cut.
    /// </summary>
    public const string Erased = "erased";

    /// <summary>Says which saving of the file is held.</summary>
    private const string Marker = "settings-held";

    private const string HeldCode = "settings_held";
    private const string Seeds = "HEVOLVE_SEED_PEERS";

    /// <summary>It is no secret, and other users of the machine check settings against it.</summary>
    private const UnixFileMode Readable = AtomicFile.Private | UnixFileMode.GroupRead | UnixFileMode.OtherRead;

    /// <summary>Whether the node has been reset, and has not yet started with settings that were saved since.</summary>
    public static bool Lasts(StateFolder state) => File.Exists(state[Marker]) || Directory.Exists(state[Erased]);

    /// <summary>Holds the file as it is saved now.</summary>
    /// <exception cref="IOException">The disk is full.</exception>
    public static void Mark(NodeOptions options) =>
        AtomicFile.Write(options.State[Marker], Encoding.ASCII.GetBytes(StampOf(FileOf(options))), Readable);

    /// <summary>
    /// Whether these are the former owner's settings. The last good ones have no file, and are held for as long as any
    /// are.
    /// </summary>
    public static bool Holds(SettingsFile file, NodeOptions options)
    {
        if (!Lasts(options.State))
        {
            return false;
        }

        if (WiringSettings.WithheldIn(file).Count > 0)
        {
            return true;
        }

        var path = File.Exists(file.Name) ? file.Name : null;
        return Holds(path, options);
    }

    /// <summary>Whether the node's settings file is still the one that the former owner saved.</summary>
    public static bool HoldsSavedFile(NodeOptions options) => Holds(FileOf(options), options);

    /// <summary>Says so while the hold keeps something off.</summary>
    public static void Report(SettingsFile file, NodeOptions options, HealthBoard health)
    {
        var withheld = WiringSettings.WithheldIn(file);
        if (file.Root.Variable(Seeds) is not null && Holds(file, options))
        {
            withheld.Add(Seeds);
        }

        if (withheld.Count == 0)
        {
            health.Clear(HeldCode);
            return;
        }

        health.Set(
            HeldCode,
            Severity.Warning,
            $"Since the reset these settings are off: {Printable.Excerpt(string.Join(", ", withheld), 400)}.",
            "Check the settings file on the board or its card, save it again and reload.");
    }

    /// <summary>
    /// Call it once the node has started with this file. It ends a hold that is over, and mends a worn marker.
    /// </summary>
    public static void Review(SettingsFile file, NodeOptions options, ILogger log)
    {
        try
        {
            if (!File.Exists(options.State[Marker]))
            {
                return;
            }

            if (ReadStamp(options.State) is null)
            {
                Mark(options);
            }
            else if (!Holds(file, options))
            {
                // The copy goes first, or a later mistake in the file would bring the former owner's settings back.
                LastGoodSettings.Forget(options.State);
                AtomicFile.Delete(options.State[Marker]);
            }
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            log.LogWarning("Cannot update the hold on the settings: {Reason}", e.Message);
        }
    }

    private static bool Holds(string? path, NodeOptions options)
    {
        if (!Lasts(options.State))
        {
            return false;
        }

        if (path is null)
        {
            return true;
        }

        // Without a stamp the node's own file is held, however it was saved. Any other is one that somebody is
        // checking.
        var stamp = Directory.Exists(options.State[Erased]) ? null : ReadStamp(options.State);
        return stamp is null ? path == FileOf(options) : stamp == StampOf(path);
    }

    private static string? FileOf(NodeOptions options) =>
        options.SettingsPath is { } path ? SettingsFile.Find(path) : null;

    /// <returns>Null when the marker is worn.</returns>
    private static string? ReadStamp(StateFolder state)
    {
        try
        {
            var stamp = File.ReadAllText(state[Marker]);
            var isWhole = stamp.Split(' ') is ["1", var time, [.. var length, '\n']]
                && long.TryParse(time, out _)
                && long.TryParse(length, out _);
            return isWhole ? stamp : null;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private static string StampOf(string? path) => path is null
        ? "1 0 0\n"
        : $"1 {File.GetLastWriteTimeUtc(path).Ticks} {new FileInfo(path).Length}\n";
}
