using System.Text;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Settings;

namespace EdgeNode.Hosting;

/// <summary>The settings that the node last started with, for the day that it starts with a bad file and nobody is there.</summary>
internal sealed class LastGoodSettings(NodeOptions options)
{
    private const string Folder = "settings", Name = "last-good";

    public static void Forget(StateFolder state)
    {
        if (Directory.Exists(state[Folder]))
        {
            Directory.Delete(state[Folder], recursive: true);
            Posix.SyncFolder(state.Path);
        }
    }

    /// <summary>Writes only what has changed, and never stops a node: a full disk costs the copy.</summary>
    public void Keep(SettingsFile file, DataKey key, ILogger log)
    {
        try
        {
            if ((Read(key) ?? string.Empty) != file.Text)
            {
                Files(key).Write(Name, Encoding.UTF8.GetBytes(file.Text));
            }
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            log.LogWarning("Cannot keep a copy of the settings: {Reason}", e.Message);
        }
    }

    /// <returns>Null if there are none, or this release does not accept them.</returns>
    public NodeSetup? Recall()
    {
        try
        {
            using var key = DataKey.FromEnvironment(options.Environment);
            return Read(key) is { } text ? NodeSetup.Read(SettingsFile.Parse(text, "the last good settings", options.Environment), options) : null;
        }
        catch (EdgeNodeException)
        {
            return null;
        }
    }

    // Settings hold passwords, so the data key covers them.
    private SecretFiles Files(DataKey key) => new(options.State[Folder], key);

    private string? Read(DataKey key)
    {
        try
        {
            return Files(key).Read(Name) is { } bytes ? Encoding.UTF8.GetString(bytes) : null;
        }
        catch (EdgeNodeException)
        {
            return null;
        }
    }
}
