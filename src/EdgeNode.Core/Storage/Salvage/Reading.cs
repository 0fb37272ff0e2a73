using Microsoft.Data.Sqlite;

namespace EdgeNode.Core.Storage.Salvage;

/// <summary>Reads from a damaged store, where failing is ordinary.</summary>
internal static class Reading
{
    /// <summary>Tries twice, so that a read that fails in passing loses nothing.</summary>
    public static bool Succeeds(Action read) => SucceedsOnce(read) || SucceedsOnce(read);

    public static bool SucceedsOnce(Action read)
    {
        try
        {
            read();
            return true;
        }
        catch (SqliteException e) when (IsAboutContent(e))
        {
            return false;
        }
        catch (InvalidOperationException)
        {
            // A garbled row had NULL where there can be none.
            return false;
        }
    }

    /// <summary>Any other error is about the machine, and must end the salvage rather than count as a loss.</summary>
    private static bool IsAboutContent(SqliteException e) =>
        SqliteErrors.SuggestsDamage(e)
        || e.SqliteErrorCode is SQLitePCL.raw.SQLITE_ERROR or SQLitePCL.raw.SQLITE_TOOBIG;
}
