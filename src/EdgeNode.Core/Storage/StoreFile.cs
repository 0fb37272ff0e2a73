using System.Globalization;
using System.Text;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Core.Storage;

/// <summary>The database as files on a card that loses power: opening it, and setting it aside when it is damaged.</summary>
internal sealed class StoreFile(string path)
{
    public const int MaxWalBytes = 4 * 1024 * 1024;

    private const int BusyMilliseconds = 5000;

    /// <summary>SQLite's way to keep the log's index in memory and other processes out. The usual index is a file of 32 KiB, made at each start.</summary>
    private const string IndexInMemory = "unix-excl";

    /// <summary>What a long read, such as a backup, kept the last checkpoint from clearing. Not every write should wait for it again.</summary>
    private long _walLeft;
    private string? _vfs;

    public string Path { get; } = path;

    public string AsidePath => Path + ".damaged";

    public long Bytes => Length(Path) + Length(Path + "-wal");

    /// <summary>
    /// A count of starts and stops, kept both here and in the database. A database that is behind this file has been put back
    /// from an older copy.
    /// </summary>
    public long Generation
    {
        get
        {
            try
            {
                return File.Exists(GenerationPath) && long.TryParse(File.ReadAllText(GenerationPath), CultureInfo.InvariantCulture, out var n) ? n : 0;
            }
            catch (Exception e) when (e is IOException or UnauthorizedAccessException)
            {
                return 0;
            }
        }

        set => AtomicFile.Write(GenerationPath, Encoding.ASCII.GetBytes(value.ToString(CultureInfo.InvariantCulture)));
    }

    private string GenerationPath => Path + ".generation";

    private string SuspectPath => Path + ".suspect";

    public static bool IsDamage(Exception e) => e is SqliteException { SqliteErrorCode: SQLitePCL.raw.SQLITE_CORRUPT or SQLitePCL.raw.SQLITE_NOTADB };

    /// <param name="setAside">True when the file was damaged and an empty database took its place.</param>
    public Db OpenWriter(out bool setAside)
    {
        // A clean stop removes the log, so the slow check runs only after a crash.
        var check = File.Exists(Path + "-wal");
        var db = File.Exists(SuspectPath) ? null : TryOpen(check);
        setAside = db is null;
        if (db is not null)
        {
            return db;
        }

        foreach (var suffix in (string[])["-wal", "-shm", string.Empty])
        {
            if (File.Exists(Path + suffix))
            {
                File.Move(Path + suffix, AsidePath + suffix, overwrite: true);
            }
        }

        AtomicFile.Delete(SuspectPath);
        return TryOpen(check: false) ?? throw new EdgeNodeException(ErrorCodes.BadState, $"A new store at {Path} is unreadable. Replace the card.");
    }

    public Db OpenReader()
    {
        // A read-only connection would give up the lock that keeps other processes out.
        var db = new Db(Path, _vfs is null ? SqliteOpenMode.ReadOnly : SqliteOpenMode.ReadWrite, _vfs);
        try
        {
            db.ExecuteScript("PRAGMA cache_size = -512; PRAGMA temp_store = MEMORY;");
            return db;
        }
        catch
        {
            db.Dispose();
            throw;
        }
    }

    /// <summary>
    /// SQLite's own checkpoints never wait, so readers that overlap keep the log growing. This one waits for them. Call it outside a transaction.
    /// </summary>
    public void BoundWal(Db writer)
    {
        try
        {
            if (Length(Path + "-wal") > _walLeft + (2 * MaxWalBytes))
            {
                Truncate(writer);
                _walLeft = Length(Path + "-wal");
            }
        }
        catch (SqliteException)
        {
            // What was committed is safe in the log, and the next write tries again.
        }
    }

    /// <summary>Has the next start set the file aside.</summary>
    /// <returns>False when the card does not take even an empty file.</returns>
    public bool TryMarkDamaged()
    {
        try
        {
            // Two threads may meet the damage at once.
            File.OpenHandle(SuspectPath, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite).Dispose();
            return true;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    /// <summary>
    /// Waits in short turns. One long wait can stall on a reader slot that has since moved up to the log's end and is never free,
    /// whereas a new turn sees that it need not wait for that slot.
    /// </summary>
    private static void Truncate(Db writer)
    {
        const int TurnMilliseconds = 100;
        writer.ExecuteScript($"PRAGMA busy_timeout = {TurnMilliseconds}");
        try
        {
            var turns = BusyMilliseconds / TurnMilliseconds;
            while (writer.Number("PRAGMA wal_checkpoint(TRUNCATE)") != 0 && --turns > 0)
            {
            }
        }
        finally
        {
            writer.ExecuteScript($"PRAGMA busy_timeout = {BusyMilliseconds}");
        }
    }

    private static long Length(string path) => new FileInfo(path) is { Exists: true } file ? file.Length : 0;

    private Db? TryOpen(bool check)
    {
        Db? db = null;
        try
        {
            db = new Db(Path, SqliteOpenMode.ReadWriteCreate, _vfs);
            db.ExecuteScript($"""
                PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA journal_size_limit = {MaxWalBytes};
                PRAGMA cache_size = -1024; PRAGMA temp_store = MEMORY; PRAGMA secure_delete = FAST; PRAGMA busy_timeout = {BusyMilliseconds};
                SELECT count(*) FROM sqlite_schema;
                """);
            if (!check || db.First("PRAGMA quick_check(1)", row => row.GetString(0)) == "ok")
            {
                return db;
            }
        }
        catch (SqliteException e) when (IsDamage(e))
        {
            // Damage is the null result.
        }
        catch (SqliteException e) when (_vfs is null && e.SqliteErrorCode != SQLitePCL.raw.SQLITE_BUSY)
        {
            // A full disk has no room for the index.
            db?.Dispose();
            _vfs = IndexInMemory;
            return TryOpen(check);
        }
        catch (SqliteException e)
        {
            db?.Dispose();
            throw new EdgeNodeException(ErrorCodes.BadState, $"Cannot open the store {Path}: {e.Message} Check the disk's space and rights.", e);
        }

        db?.Dispose();
        return null;
    }
}
