using Microsoft.Data.Sqlite;

namespace EdgeNode.Core.Storage.Salvage;

/// <summary>
/// Puts a salvaged copy in the place of a damaged store. One rename commits the copy, and from then on
/// <see cref="Finish"/> completes the exchange however often the power fails.
/// </summary>
internal static class Replacement
{
    /// <summary>The log goes first, so that it never lies beside the new database.</summary>
    private static readonly string[] Suffixes = ["-wal", "-shm", string.Empty];

    /// <returns>False when the disk does not take the copy. The damaged store then stays where it is.</returns>
    public static bool TryMake(StoreFile file)
    {
        var partial = file.Path + ".salvaging";
        try
        {
            // All of these hold room that the copy may need.
            File.Delete(partial);
            File.Delete(file.ReservePath);
            Array.ForEach(Suffixes, suffix => File.Delete(file.AsidePath + suffix));

            StoreCopy.Make(file, partial);
            if (!file.CanBeRead())
            {
                File.Delete(partial);
                throw file.Unreadable();
            }

            File.Move(partial, CommittedPath(file));
        }
        catch (Exception e) when (e is SqliteException or IOException or UnauthorizedAccessException)
        {
            if (File.Exists(partial))
            {
                File.Delete(partial);
            }

            return false;
        }

        Finish(file);
        return true;
    }

    /// <summary>Call it while nothing has the store open. With no committed copy it does nothing.</summary>
    public static void Finish(StoreFile file)
    {
        if (!File.Exists(CommittedPath(file)))
        {
            return;
        }

        var folder = Path.GetDirectoryName(Path.GetFullPath(file.Path))!;
        Posix.SyncFolder(folder);
        foreach (var suffix in Suffixes)
        {
            if (File.Exists(file.Path + suffix))
            {
                File.Move(file.Path + suffix, file.AsidePath + suffix, overwrite: true);
            }
        }

        Posix.SyncFolder(folder);
        File.Move(CommittedPath(file), file.Path);
        Posix.SyncFolder(folder);
    }

    private static string CommittedPath(StoreFile file) => file.Path + ".salvaged";
}
