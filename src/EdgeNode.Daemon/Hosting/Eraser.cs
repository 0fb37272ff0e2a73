using EdgeNode.Daemon.Backup;
using EdgeNode.Platform.Boot;

namespace EdgeNode.Daemon.Hosting;

/// <summary>
/// Removes all that a node's owner has in its state folder. It needs no free space, and the power may fail at any
/// point.
/// </summary>
internal sealed class Eraser(NodeOptions options, ILogger log)
{
    private string Erased => options.State[SettingsHold.Erased];

    /// <summary>
    /// Call it while nothing has the keys or the store open. The store goes first, since keys without one are a state
    /// that the node can start from, with the owner that it had. The keys then go in one step, which also begins the
    /// <see cref="SettingsHold"/>.
    /// </summary>
    public void Erase()
    {
        var state = options.State;
        File.Delete(state[Restorer.SettingsName]);
        File.Delete(state[BootImport.ErrorFile]);
        foreach (var folder in new[] { state.Data, state.Keys }.Where(Directory.Exists))
        {
            // A folder that is there stays, since it may be all that holds the settings of an owner before this one.
            Directory.Move(folder, Directory.Exists(Erased) ? Path.Combine(Erased, "next") : Erased);
            Posix.SyncFolder(state.Path);
            Empty();
        }

        Finish();
    }

    /// <summary>Does what is left of the last reset, if anything is.</summary>
    public void Finish()
    {
        if (!Directory.Exists(Erased))
        {
            return;
        }

        Empty();
        try
        {
            SettingsHold.Mark(options);
            Directory.Delete(Erased);
            Posix.SyncFolder(options.State.Path);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            log.LogWarning(
                "The former owner's settings stay off, even if they are saved again, "
                + "until the node starts with room on its disk: {Reason}",
                e.Message);
        }
    }

    private void Empty()
    {
        Array.ForEach(Directory.GetFiles(Erased), File.Delete);
        Array.ForEach(Directory.GetDirectories(Erased), folder => Directory.Delete(folder, recursive: true));
    }
}
