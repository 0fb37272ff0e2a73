using System.Runtime.InteropServices;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Core.Storage;

/// <summary>The writer's log: commits to it, keeps it short, and takes a failed commit out of it again.</summary>
internal sealed partial class WriteAheadLog(Db writer, StoreFile file, StallWatch stalls)
{
    private const int HeaderBytes = 32;
    private const int FrameHeaderBytes = 24;

    /// <summary>SQLITE_FCNTL_JOURNAL_POINTER, which gives the log's open file.</summary>
    private const int JournalPointer = 28;

    /// <summary>SQLITE_SYNC_NORMAL.</summary>
    private const int NormalSync = 2;

    /// <summary>
    /// What a long read, such as a backup, kept the last checkpoint from clearing. Not every write should wait for it
    /// again.
    /// </summary>
    private long _left;

    public bool IsEmpty => file.WalBytes == 0;

    public void Commit()
    {
        using var watched = stalls.Watch();
        writer.Execute("COMMIT");
    }

    /// <summary>
    /// SQLite's own checkpoints never wait, so readers that overlap keep the log growing. This one waits for them.
    /// </summary>
    public void Bound()
    {
        if (file.WalBytes > _left + (2 * StoreFile.MaxWalBytes))
        {
            Empty();
        }
    }

    /// <summary>
    /// Moves the log into the database and gives its blocks back, if the disk and the readers allow. Call it outside a
    /// transaction.
    /// </summary>
    public void Empty()
    {
        try
        {
            Truncate();
            _left = file.WalBytes;
        }
        catch (SqliteException)
        {
            // What was committed is safe in the log, and a later write tries again.
        }
    }

    /// <summary>
    /// Cuts off the frames of a commit that failed. SQLite only forgets them in memory, so the recovery after a crash
    /// would find a whole commit there and carry it out.
    /// </summary>
    /// <returns>False when the commit may still be on the disk.</returns>
    public bool Withdraw(Exception failure)
    {
        // A commit that failed in a write lacks its last frame, without which recovery ignores it.
        var incomplete = SqliteErrors.IsFailedWrite(failure);
        try
        {
            using var watched = stalls.Watch();
            var frames = writer.First("PRAGMA wal_checkpoint(NOOP)", row => row.GetInt64(1));
            var end = frames == 0 ? 0 : HeaderBytes + (frames * (FrameHeaderBytes + file.PageBytes));
            var cut = frames >= 0 && CutAt(end, sync: !incomplete);
            return cut || incomplete;
        }
        catch (SqliteException)
        {
            return incomplete;
        }
    }

    private unsafe bool CutAt(long end, bool sync)
    {
        OpenFile* log = null;
        var result = sqlite3_file_control(writer.Handle.DangerousGetHandle(), null, JournalPointer, &log);
        if (result != 0 || log->Methods is null)
        {
            return false;
        }

        long length;
        if (log->Methods->Length(log, &length) != 0)
        {
            return false;
        }

        if (length <= end)
        {
            return true;
        }

        if (log->Methods->Truncate(log, end) != 0)
        {
            return false;
        }

        return !sync || log->Methods->Sync(log, NormalSync) == 0;
    }

    /// <summary>
    /// Waits in short turns. One long wait can stall on a reader slot that has since moved up to the log's end and is
    /// never free, whereas a new turn sees that it need not wait for that slot.
    /// </summary>
    private void Truncate()
    {
        const int TurnMilliseconds = 100;
        SQLitePCL.raw.sqlite3_busy_timeout(writer.Handle, TurnMilliseconds);
        try
        {
            for (var turn = 0; turn < StoreFile.BusyMilliseconds / TurnMilliseconds; turn++)
            {
                using var watched = stalls.Watch();
                if (writer.Number("PRAGMA wal_checkpoint(TRUNCATE)") == 0)
                {
                    return;
                }
            }
        }
        finally
        {
            SQLitePCL.raw.sqlite3_busy_timeout(writer.Handle, StoreFile.BusyMilliseconds);
        }
    }

    [LibraryImport("e_sqlite3")]
    private static unsafe partial int sqlite3_file_control(
        nint connection, byte* database, int operation, void* argument);

    /// <summary>sqlite3_file.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private unsafe struct OpenFile
    {
        public FileMethods* Methods;
    }

    /// <summary>The start of sqlite3_io_methods.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private unsafe struct FileMethods
    {
        public int Version;
        public nint Close;
        public nint Read;
        public nint Write;
        public delegate* unmanaged<OpenFile*, long, int> Truncate;
        public delegate* unmanaged<OpenFile*, int, int> Sync;
        public delegate* unmanaged<OpenFile*, long*, int> Length;
    }
}
