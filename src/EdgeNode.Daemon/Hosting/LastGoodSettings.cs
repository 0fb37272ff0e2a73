using System.Text;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Settings;

namespace EdgeNode.Daemon.Hosting;

/// <summary>
/// The settings that the node last started with, for the day that it starts with a bad file and nobody is there.
/// </summary>
internal sealed class LastGoodSettings(NodeOptions options)
{
    private const string Folder = "settings";
    private const string Name = "last-good";

    /// <summary>After a power cut a file may also have its length, and only zeros in it.</summary>
    public static bool IsBlank(string? text) => text.AsSpan().Trim(" \t\r\n\0").IsEmpty;

    /// <summary>The file as it was saved, secrets included, for a person who may read the state folder.</summary>
    /// <exception cref="EdgeNodeException">There is no copy, or it is the former owner's.</exception>
    public static string ReadForOwner(NodeOptions options)
    {
        if (SettingsHold.Lasts(options.State))
        {
            throw EdgeNodeException.Unauthorized(
                "This node was reset, and its last good settings are the former owner's.");
        }

        using var key = DataKey.FromEnvironment(options.Environment);
        return new LastGoodSettings(options).ReadText(key) ?? throw EdgeNodeException.NotFound(
            $"No settings are kept in {options.State.Path}, or you may not read them. An installed node's need sudo.");
    }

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

    public bool HasAny(DataKey key) => !IsBlank(Read(key));

    /// <returns>Null if there are none, or this release does not accept them.</returns>
    public NodeSetup? Recall()
    {
        try
        {
            using var key = DataKey.FromEnvironment(options.Environment);
            if (Read(key) is not { } text)
            {
                return null;
            }

            return NodeSetup.Read(SettingsFile.Parse(text, "the last good settings", options.Environment), options);
        }
        catch (EdgeNodeException)
        {
            return null;
        }
    }

    // Settings hold passwords, so the data key covers them.
    private SecretFiles Files(DataKey key) => new(options.State[Folder], key);

    private string? ReadText(DataKey key) => Files(key).Read(Name) is { } bytes ? Encoding.UTF8.GetString(bytes) : null;

    private string? Read(DataKey key)
    {
        try
        {
            return ReadText(key);
        }
        catch (EdgeNodeException)
        {
            return null;
        }
    }
}
