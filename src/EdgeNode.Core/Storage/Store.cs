using System.Collections.Concurrent;
using System.Security.Cryptography;
using EdgeNode.Core.Health;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Core.Storage;

/// <summary>
/// The node's one SQLite database. Each component brings its own tables through <see cref="Migrate"/>. A write has reached the disk
/// when its task completes. Callbacks must be short, and must not await or use the store again.
/// </summary>
public sealed class Store : IDisposable
{
    public const string DiskFull = "disk_full";
    public const string Damaged = "store_damaged";

    private const int MaxIdleReaders = 2;

    private readonly StoreFile? _file;
    private readonly HealthBoard _health;
    private readonly Db _db;
    private readonly StoreWriter _writer;
    private readonly ConcurrentStack<Db> _readers = new();
    private volatile bool _closed;

    private Store(StoreFile? file, Db db, HealthBoard health)
    {
        (_file, _db, _health) = (file, db, health);
        _writer = new StoreWriter(db, inline: file is null, Explain, Committed);
        try
        {
            Write(Prepare);
        }
        catch
        {
            _writer.Dispose();
            db.Dispose();
            throw;
        }

        NextGeneration();
    }

    /// <summary>Raised when SQLite finds damage while the node runs. The next <see cref="Open"/> sets the file aside.</summary>
    public event Action? DamageFound;

    /// <summary>Raised after <see cref="RenewEpochAsync"/>. Parts read the epoch when they start, so the node must start again.</summary>
    public event Action? EpochRenewed;

    /// <summary>
    /// A random value that changes when the store is replaced, or put back from an older copy. A whole card that is rolled back,
    /// with every file on it, cannot tell; only its peers can.
    /// </summary>
    public long Epoch { get; private set; }

    /// <summary>The size on disk, with the write-ahead log.</summary>
    public long Bytes => _file?.Bytes ?? 0;

    public static Store Open(string path, HealthBoard health)
    {
        var file = new StoreFile(path);
        var db = file.OpenWriter(out var setAside);
        if (setAside)
        {
            health.Set(
                Damaged,
                Severity.Warning,
                $"The store was damaged and was set aside as {file.AsidePath}. The node kept its identity, and its peers refill the log.",
                "Mail that was only on this node is lost. If this happens again, replace the card.");
        }

        return new Store(file, db, health);
    }

    /// <summary>A store with no file and no thread, for simulations.</summary>
    public static Store InMemory(HealthBoard? health = null) => new(null, new Db(":memory:", SqliteOpenMode.Memory), health ?? new HealthBoard());

    /// <summary>Brings a component's tables up to date. Steps are SQL scripts; a released step never changes, and new ones go last.</summary>
    public void Migrate(string component, params string[] steps)
    {
        var version = Read(db => db.Number("SELECT version FROM store_versions WHERE component = ?1", component)) ?? 0;
        if (version > steps.Length)
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState, $"The store's '{component}' tables are from a newer release of EdgeNode. Install that release again.");
        }

        if (version < steps.Length)
        {
            Write(db =>
            {
                Array.ForEach(steps[(int)version..], db.ExecuteScript);
                db.Execute("INSERT OR REPLACE INTO store_versions VALUES (?1, ?2)", component, steps.Length);
            });
        }
    }

    /// <summary>Runs the callback as one atomic step, on the writer's thread, in the order of the calls.</summary>
    /// <exception cref="EdgeNodeException">The disk is full or failing. Nothing of the step was kept.</exception>
    public Task WriteAsync(Action<Db> write) => _writer.WriteAsync(write);

    public async Task<T> WriteAsync<T>(Func<Db, T> write)
    {
        T result = default!;
        await _writer.WriteAsync(db => result = write(db));
        return result;
    }

    /// <summary>A small write that makes room, or that is needed before room can be made, such as marking mail as read.</summary>
    public Task<T> ReclaimAsync<T>(Func<Db, T> write) => WriteAsync(write);

    /// <summary>Takes a new <see cref="Epoch"/>, because a peer has shown that the store went back in time.</summary>
    public async Task RenewEpochAsync()
    {
        var epoch = BitConverter.ToInt64(RandomNumberGenerator.GetBytes(8)) & long.MaxValue;
        Epoch = epoch;
        await WriteAsync(db => db.Execute("INSERT OR REPLACE INTO store_values VALUES ('epoch', ?1)", epoch));
        EpochRenewed?.Invoke();
    }

    /// <summary>A blocking write, for start-up.</summary>
    public void Write(Action<Db> write) => _writer.Write(write);

    /// <summary>Reads one consistent view of everything committed.</summary>
    public T Read<T>(Func<Db, T> read)
    {
        ObjectDisposedException.ThrowIf(_closed, this);
        try
        {
            return _file is null ? _writer.Exclusively(read) : ReadFile(_file, read);
        }
        catch (SqliteException e)
        {
            throw Explain(e);
        }
    }

    /// <summary>Writes a consistent copy of the running store to a new file. Writes go on meanwhile.</summary>
    public void CopyTo(string path)
    {
        try
        {
            using var reader = _file?.OpenReader();
            _ = reader?.Execute("VACUUM INTO ?1", path) ?? _writer.Exclusively(db => db.Execute("VACUUM INTO ?1", path));
        }
        catch (SqliteException e)
        {
            throw Explain(e);
        }
    }

    /// <summary>Has a copy take a new <see cref="Epoch"/> when it is next opened, wherever that is.</summary>
    public static void Renew(string path)
    {
        try
        {
            using var db = new Db(path, SqliteOpenMode.ReadWrite);
            db.Execute("DELETE FROM store_values WHERE name = 'epoch'");
        }
        catch (SqliteException e)
        {
            throw new EdgeNodeException(ErrorCodes.BadState, $"The copy of the store cannot be used: {e.Message}", e);
        }
    }

    /// <summary>Rewrites the file, so that nothing deleted or since encrypted lingers in free pages or the log.</summary>
    public void Scrub() => _writer.Exclusively(db =>
    {
        try
        {
            db.ExecuteScript("PRAGMA temp_store = FILE; VACUUM; PRAGMA temp_store = MEMORY; PRAGMA wal_checkpoint(TRUNCATE);");
            return true;
        }
        catch (SqliteException e)
        {
            throw Explain(e);
        }
    });

    /// <summary>Gives back the page caches, when the node goes quiet.</summary>
    public void ReleaseMemory()
    {
        CloseReaders();
        _writer.Exclusively(db => db.Execute("PRAGMA shrink_memory"));
    }

    public void Dispose()
    {
        if (_closed)
        {
            return;
        }

        _writer.Dispose();
        NextGeneration();
        _closed = true;
        CloseReaders();
        _db.Dispose();
    }

    private void Committed()
    {
        _health.Clear(DiskFull);
        _file?.BoundWal(_db);
    }

    private void CloseReaders()
    {
        while (_readers.TryPop(out var reader))
        {
            reader.Dispose();
        }
    }

    private T ReadFile<T>(StoreFile file, Func<Db, T> read)
    {
        var reader = _readers.TryPop(out var idle) ? idle : file.OpenReader();
        try
        {
            reader.Execute("BEGIN");
            return read(reader);
        }
        finally
        {
            if (reader.InTransaction)
            {
                reader.Execute("ROLLBACK");
            }

            if (_closed || _readers.Count >= MaxIdleReaders)
            {
                reader.Dispose();
            }
            else
            {
                _readers.Push(reader);
            }
        }
    }

    private void Prepare(Db db)
    {
        db.ExecuteScript("""
            CREATE TABLE IF NOT EXISTS store_versions (component TEXT PRIMARY KEY, version INTEGER NOT NULL) WITHOUT ROWID;
            CREATE TABLE IF NOT EXISTS store_values (name TEXT PRIMARY KEY, value NOT NULL) WITHOUT ROWID;
            """);
        var epoch = db.Number("SELECT value FROM store_values WHERE name = 'epoch'");
        if (epoch is null || StoredGeneration(db) < _file?.Generation)
        {
            epoch = BitConverter.ToInt64(RandomNumberGenerator.GetBytes(8)) & long.MaxValue;
            db.Execute("INSERT OR REPLACE INTO store_values VALUES ('epoch', ?1), ('generation', ?2)", epoch, _file?.Generation ?? 0);
        }

        Epoch = epoch.Value;
    }

    private static long StoredGeneration(Db db) => db.Number("SELECT value FROM store_values WHERE name = 'generation'") ?? 0;

    /// <summary>The database goes first, so that a crash between the two never looks like a restore.</summary>
    private void NextGeneration()
    {
        try
        {
            long generation = 0;
            Write(db => db.Execute("INSERT OR REPLACE INTO store_values VALUES ('generation', ?1)", generation = StoredGeneration(db) + 1));
            _file?.Generation = generation;
        }
        catch (Exception e) when (e is EdgeNodeException or IOException or UnauthorizedAccessException)
        {
            // A node on a full disk still starts and stops.
        }
    }

    private Exception Explain(Exception e)
    {
        if (StoreFile.IsDamage(e))
        {
            if (_file?.TryMarkDamaged() == false)
            {
                // A restart would only meet the same file again.
                const string Stuck = "The store is damaged, and the disk is too full or worn to set it aside.";
                const string Remedy = "Free some space, or replace the card.";
                _health.Set(Damaged, Severity.Error, Stuck, Remedy);
                return new EdgeNodeException(Damaged, $"{Stuck} {Remedy}", e);
            }

            DamageFound?.Invoke();
            return new EdgeNodeException(Damaged, "The store is damaged. The node is setting it aside; try again in a moment.", e);
        }

        if (e is SqliteException { SqliteErrorCode: SQLitePCL.raw.SQLITE_FULL or SQLitePCL.raw.SQLITE_IOERR })
        {
            const string Message = "The disk is full or failing, so nothing new can be stored.";
            const string NextStep = "Free some space; the node carries on by itself.";
            _health.Set(DiskFull, Severity.Error, Message, NextStep);
            return new EdgeNodeException(ErrorCodes.CapacityExceeded, $"{Message} {NextStep}", e);
        }

        return e;
    }
}
