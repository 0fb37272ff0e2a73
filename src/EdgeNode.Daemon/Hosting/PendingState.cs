using System.Text;
using EdgeNode.Core.Storage;

namespace EdgeNode.Daemon.Hosting;

/// <summary>
/// Keys and data that are to replace the node's own. One rename commits them, and from then on <see cref="Apply"/>
/// finishes the exchange however often the power fails, so a node never starts with one identity's keys and another's
/// store.
/// </summary>
internal static class PendingState
{
    private const string Partial = "restore.partial";
    private const string Committed = "restore";
    private const string Keep = "keep";

    public static StateFolder Begin(StateFolder state)
    {
        Abandon(state);
        return new StateFolder(Directory.CreateDirectory(state[Partial], StateFolder.OwnerOnly).FullName);
    }

    public static void Abandon(StateFolder state) => Delete(state[Partial]);

    /// <param name="keepFolder">A folder of the present data whose files stay, where the new data lacks them.</param>
    public static void Commit(StateFolder state, string? keepFolder)
    {
        var staged = new StateFolder(state[Partial]);
        AtomicFile.Write(staged[Keep], Encoding.UTF8.GetBytes(keepFolder ?? ""));
        Posix.SyncFolder(staged.Data);
        Directory.Move(staged.Path, state[Committed]);
        Posix.SyncFolder(state.Path);
    }

    /// <summary>Call it while nothing has the keys or the store open. With nothing pending it does nothing.</summary>
    public static void Apply(StateFolder state)
    {
        Abandon(state);
        var next = new StateFolder(state[Committed]);
        if (Directory.Exists(next.Data) && File.ReadAllText(next[Keep]) is { Length: > 0 } kept)
        {
            MoveMissingFiles(Path.Combine(state.Data, kept), Path.Combine(next.Data, kept));
        }

        ReplaceFolder(state, from: next.Data, to: state.Data);
        ReplaceFolder(state, from: next.Keys, to: state.Keys);
        Delete(next.Path);
    }

    private static void MoveMissingFiles(string from, string to)
    {
        if (!Directory.Exists(from))
        {
            return;
        }

        Directory.CreateDirectory(to, StateFolder.OwnerOnly);
        foreach (var file in Directory.GetFiles(from))
        {
            var target = Path.Combine(to, Path.GetFileName(file));
            if (!File.Exists(target))
            {
                File.Move(file, target);
            }
        }
    }

    private static void ReplaceFolder(StateFolder state, string from, string to)
    {
        if (!Directory.Exists(from))
        {
            return;
        }

        Delete(to);
        Directory.Move(from, to);
        Posix.SyncFolder(state.Path);
    }

    private static void Delete(string folder)
    {
        if (Directory.Exists(folder))
        {
            Directory.Delete(folder, recursive: true);
        }
    }
}
