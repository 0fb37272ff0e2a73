using Microsoft.Win32.SafeHandles;

namespace EdgeNode.Core;

/// <summary>Where one node keeps everything.</summary>
public sealed class StateFolder(string path)
{
    public const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute;

    public string Path { get; } = System.IO.Path.GetFullPath(path);

    public string Keys => this["keys"];

    /// <summary>The store and every other file that a reset erases. Only the node's own user can enter it.</summary>
    public string Data => this["data"];

    public string Database => System.IO.Path.Combine(Data, "edgenode.db");

    public string Socket => this["edgenode.sock"];

    public string this[string name] => System.IO.Path.Combine(Path, name);

    /// <summary>Makes the folder if need be and keeps other daemons out of it until the result is disposed.</summary>
    public IDisposable Claim()
    {
        if (Posix.IsOnReadOnlyFileSystem(Path))
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState,
                $"{Path} is on a read-only file system, where the node cannot run. The kernel does that to a failing "
                    + "card: read `dmesg`, and move the folder to a new card. Nothing in it was changed.");
        }

        SafeFileHandle folder;
        try
        {
            Directory.CreateDirectory(Path, OwnerOnly);
            Directory.CreateDirectory(Data, OwnerOnly);
            folder = Posix.OpenFolder(Path);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState,
                $"Cannot use {Path} for the node's state: {e.Message} Choose a folder with --state.",
                e);
        }

        if (!Posix.TryLock(folder))
        {
            folder.Dispose();
            throw new EdgeNodeException(
                ErrorCodes.BadState,
                $"Another node is already running on {Path}. Stop it, or give this one its own folder with --state.");
        }

        return new Claimed(folder);
    }

    private sealed class Claimed(SafeFileHandle folder) : IDisposable
    {
        public void Dispose()
        {
            Posix.Unlock(folder);
            folder.Dispose();
        }
    }
}
