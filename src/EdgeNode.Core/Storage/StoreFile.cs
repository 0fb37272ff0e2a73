using EdgeNode.Core.Storage.Salvage;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Core.Storage;

/// <summary>
/// The database as files on a card that loses power: their names, and opening them in whatever state they are.
/// </summary>
internal sealed class StoreFile(string path)
{
    public const int MaxWalBytes = 4 * 1024 * 1024;
    public const int BusyMilliseconds = 5000;

    /// <summary>
    /// SQLite's way to keep the log's index in memory and other processes out. The usual index is a file of 32 KiB,
    /// made at each start.
    /// </summary>
    private const string IndexInMemory = "unix-excl";

    private string? _vfs;

    public string Path { get; } = path;

    public string AsidePath => Path + ".damaged";

    public string ReservePath => Path + ".reserve";

    public string GenerationPath => Path + ".generation";

    public long Bytes => DatabaseBytes + WalBytes;

    public long DatabaseBytes => Length(Path);

    public long WalBytes => Length(Path + "-wal");

    public long MiBForCopy => (Bytes >> 20) + 1;

    public long PageBytes { get; private set; }

    /// <summary>
    /// The file is damaged, and was opened all the same because the disk did not take a salvaged copy.
    /// </summary>
    public bool AwaitsSalvage { get; private set; }

    private string SuspectPath => Path + ".suspect";

    public static long Length(string path) => new FileInfo(path) is { Exists: true } file ? file.Length : 0;

    /// <summary>Salvages the store first if it is damaged.</summary>
    public Db OpenWriter()
    {
        try
        {
            Replacement.Finish(this);

            // A clean stop removes the log, so the slow check runs only after a crash.
            var db = TryOpen(check: File.Exists(Path + "-wal"));
            if (db is not null && !File.Exists(SuspectPath))
            {
                return db;
            }

            db?.Dispose();
            return OpenSuspect();
        }
        catch (Exception e) when (e is SqliteException or IOException or UnauthorizedAccessException)
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState,
                $"Cannot open the store {Path}: {e.Message} Check the disk's space and rights.",
                e);
        }
    }

    public Db OpenReader()
    {
        var db = Connect();
        try
        {
            db.ExecuteScript(
                $"PRAGMA busy_timeout = {BusyMilliseconds}; PRAGMA cache_size = -512; PRAGMA temp_store = MEMORY;");
            return db;
        }
        catch
        {
            db.Dispose();
            throw;
        }
    }

    /// <summary>
    /// A connection for reading that has read nothing but the file's header. With the index in memory it is not
    /// read-only, for that would give up the lock that keeps other processes out.
    /// </summary>
    public Db Connect() => new(Path, _vfs is null ? SqliteOpenMode.ReadOnly : SqliteOpenMode.ReadWrite, _vfs);

    /// <summary>Whether the disk gives the file's first bytes, whatever they are.</summary>
    public bool CanBeRead()
    {
        try
        {
            Connect().Dispose();
            return true;
        }
        catch (SqliteException)
        {
            return false;
        }
    }

    /// <summary>Has the next start check the file in full.</summary>
    /// <returns>False when the card does not take even an empty file.</returns>
    public bool TryMarkSuspect()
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

    public EdgeNodeException Unreadable() => new(
        ErrorCodes.BadState,
        $"The disk cannot read the store {Path}, which was left as it is. Look for disk errors in `dmesg`, "
            + "and move the state folder to a new card. If the file cannot be copied, the node starts without it.");

    private Db OpenSuspect()
    {
        var verdict = new SecondLook(this).Take();
        if (verdict == Verdict.Unreadable)
        {
            throw Unreadable();
        }

        if (verdict == Verdict.Damaged && !Replacement.TryMake(this))
        {
            AwaitsSalvage = true;
            TryMarkSuspect();
            return TryOpen(check: false) ?? throw new EdgeNodeException(
                ErrorCodes.BadState,
                $"The store {Path} is damaged, and the disk is too full or worn to salvage it. "
                    + $"Free {MiBForCopy} MiB, or move the state folder to a new card.");
        }

        if (File.Exists(SuspectPath))
        {
            AtomicFile.Delete(SuspectPath);
        }

        return TryOpen(check: false) ?? throw Unreadable();
    }

    /// <returns>Null when the file looks damaged.</returns>
    private Db? TryOpen(bool check)
    {
        try
        {
            return Open(check);
        }
        catch (SqliteException e) when (SqliteErrors.SuggestsDamage(e))
        {
            return null;
        }
        catch (SqliteException e) when (_vfs is null && e.SqliteErrorCode != SQLitePCL.raw.SQLITE_BUSY)
        {
            // A full disk has no room for the index.
            _vfs = IndexInMemory;
            return TryOpen(check);
        }
    }

    private Db Open(bool check)
    {
        var db = new Db(Path, SqliteOpenMode.ReadWriteCreate, _vfs);
        try
        {
            // Stepped to its end, since the change of mode is written only there.
            db.Execute("PRAGMA journal_mode = WAL");
            db.ExecuteScript($"""
                PRAGMA synchronous = FULL; PRAGMA journal_size_limit = {MaxWalBytes};
                PRAGMA cache_size = -1024; PRAGMA temp_store = MEMORY;
                PRAGMA secure_delete = FAST; PRAGMA busy_timeout = {BusyMilliseconds};
                """);
            db.Execute("SELECT count(*) FROM sqlite_schema");
            PageBytes = db.Number("PRAGMA page_size") ?? 0;
            var problem = check ? db.First("PRAGMA quick_check(1)", row => row.GetString(0)) : "ok";
            if (problem != "ok")
            {
                throw new SqliteException(problem, SQLitePCL.raw.SQLITE_CORRUPT);
            }

            return db;
        }
        catch
        {
            db.Dispose();
            throw;
        }
    }
}
