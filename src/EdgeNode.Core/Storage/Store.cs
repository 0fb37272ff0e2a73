using EdgeNode.Core.Health;
using EdgeNode.Core.Storage.Salvage;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Core.Storage;

/// <summary>
/// The node's one SQLite database. Each component brings its own tables through <see cref="Migrate"/>. A write has
/// reached the disk when its task completes. Callbacks must be short, and must not await or use the store again.
/// </summary>
public sealed class Store : IDisposable
{
    public const string DiskFull = "disk_full";
    public const string DiskFailing = "disk_failing";
    public const string DiskStalled = "disk_stalled";
    public const string Damaged = "store_damaged";
    public const string WentBack = "store_went_back";

    private readonly StoreFile? _file;
    private readonly Db _db;
    private readonly StoreFaults _faults;
    private readonly StoreEpoch _epoch;
    private readonly StallWatch? _stalls;
    private readonly ReaderPool? _readers;
    private readonly Committer _committer;
    private readonly StoreWriter _writer;
    private Notices _notices = null!;
    private volatile bool _closed;

    private Store(StoreFile? file, Db db, HealthBoard health, Disk? disk, DiskReserve? reserve)
    {
        _file = file;
        _db = db;
        _faults = new StoreFaults(file, health, () => DamageFound?.Invoke(), () => Recovered?.Invoke());
        _epoch = new StoreEpoch(file);
        WriteAheadLog? log = null;
        DiskRoom? room = null;
        if (file is not null && disk is not null && reserve is not null)
        {
            _stalls = new StallWatch(health, disk.Time);
            _readers = new ReaderPool(file);
            log = new WriteAheadLog(db, file, _stalls);
            room = new DiskRoom(db, file, log, reserve, disk);
        }

        _committer = new Committer(db, log, room, _faults);
        _writer = new StoreWriter(_committer);
    }

    /// <summary>
    /// Raised when a second look confirms damage while the node runs. The next <see cref="Open(string, HealthBoard)"/>
    /// salvages the store.
    /// </summary>
    public event Action? DamageFound;

    /// <summary>
    /// Raised after <see cref="RenewEpochAsync"/>. Parts read the epoch when they start, so the node must start again.
    /// </summary>
    public event Action? EpochRenewed;

    /// <summary>
    /// Raised when <see cref="DiskFull"/> ends. It runs on the store's thread, so it must be quick and not throw.
    /// </summary>
    public event Action? Recovered;

    /// <summary>
    /// A random value that changes when the store is replaced, salvaged or put back from a copy. A card that is rolled
    /// back block by block cannot tell; only its peers can.
    /// </summary>
    public long Epoch => _epoch.Value;

    /// <summary>
    /// True from a salvage until <see cref="CompleteStart"/>, through any restarts. Any row may be missing then, and
    /// counters that triggers keep are as they were before the loss. Once migrated, a table has at least the rows that
    /// its migration put there.
    /// </summary>
    public bool WasSalvaged => _notices.SalvageReport is not null;

    /// <summary>The size on disk, with the write-ahead log.</summary>
    public long Bytes => _file?.Bytes ?? 0;

    public static Store Open(string path, HealthBoard health) => Open(path, health, Disk.Under(path));

    /// <summary>A store with no file and no thread, for simulations.</summary>
    public static Store InMemory(HealthBoard? health = null)
    {
        health ??= new HealthBoard();
        var store = new Store(file: null, new Db(":memory:", SqliteOpenMode.Memory), health, disk: null, reserve: null);
        store.Start(health);
        return store;
    }

    /// <summary>
    /// Whether the refusal came of damage or a failed read, so that opening the store again may get further.
    /// </summary>
    public static bool IsWorthReopening(EdgeNodeException refusal) =>
        SqliteErrors.SuggestsDamage(refusal.InnerException);

    /// <summary>Has a copy take a new <see cref="Epoch"/> when it is next opened, wherever that is.</summary>
    public static void Renew(string path)
    {
        try
        {
            using var db = new Db(path, SqliteOpenMode.ReadWrite);
            StoreEpoch.Forget(db);
        }
        catch (SqliteException e)
        {
            throw new EdgeNodeException(ErrorCodes.BadState, $"The copy of the store cannot be used: {e.Message}", e);
        }
    }

    /// <summary>
    /// Brings a component's tables up to date. Steps are SQL scripts; a released step never changes, and new ones go
    /// last. It may be called again while the node runs, and writes nothing when the tables are up to date.
    /// </summary>
    public void Migrate(string component, params string[] steps)
    {
        MendOnce($"{component}_schema", db => SchemaRepair.Run(db, component, steps));
        var version = Read(db => StoreValues.VersionOf(db, component)) ?? 0;
        if (version > steps.Length)
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState,
                $"The store's '{component}' tables are from a newer release of EdgeNode. Install that release again.");
        }

        if (version < steps.Length)
        {
            WriteToStart($"bring the store's '{component}' tables up to date", db =>
            {
                // Another thread may have got here first.
                var done = (int)(StoreValues.VersionOf(db, component) ?? 0);
                Array.ForEach(steps[done..], db.ExecuteScript);
                StoreValues.SetVersion(db, component, steps.Length);
            });
        }
    }

    /// <summary>
    /// Runs the write once after each salvage, even if the component was off at that time. Call it after
    /// <see cref="Migrate"/>, to count again what is counted and to drop rows that have lost what they refer to.
    /// </summary>
    public void MendOnce(string component, Action<Db> mend)
    {
        var marker = $"{component}_mended";
        if (_notices.SalvageId is { } salvage && Read(db => StoreValues.Number(db, marker)) != salvage)
        {
            WriteToStart("mend the salvaged store", db =>
            {
                mend(db);
                StoreValues.Set(db, marker, salvage);
            });
        }
    }

    /// <summary>
    /// Says that every component has started, so that the next start is not told again what happened to the store.
    /// </summary>
    public void CompleteStart() => _notices = _notices.Dismiss(_writer);

    /// <summary>Runs the callback as one atomic step, on the writer's thread, in the order of the calls.</summary>
    /// <exception cref="EdgeNodeException">
    /// The disk is full or failing. Nothing of the step was kept, unless the message says that it may be.
    /// </exception>
    public Task WriteAsync(Action<Db> write) => _writer.WriteAsync(new WriteJob(write, mayUseReserve: false));

    public async Task<T> WriteAsync<T>(Func<Db, T> write)
    {
        T result = default!;
        await _writer.WriteAsync(new WriteJob(db => result = write(db), mayUseReserve: false));
        return result;
    }

    /// <summary>
    /// A write of a few MiB at most that makes room, or that is needed before room can be made, such as marking mail as
    /// read. It succeeds on a disk with no byte free. There the callback may run twice, so it must act only through its
    /// <see cref="Db"/>.
    /// </summary>
    public async Task<T> ReclaimAsync<T>(Func<Db, T> write)
    {
        T result = default!;
        await ReclaimAsync(db => { result = write(db); });
        return result;
    }

    /// <inheritdoc cref="ReclaimAsync{T}"/>
    public Task ReclaimAsync(Action<Db> write) => _writer.WriteAsync(new WriteJob(write, mayUseReserve: true));

    /// <summary>
    /// Takes a new <see cref="Epoch"/> at once, because a peer has shown that the store went back in time.
    /// </summary>
    /// <exception cref="EdgeNodeException">
    /// The disk refused it. It holds all the same, and the next call or the stop stores it.
    /// </exception>
    public async Task RenewEpochAsync()
    {
        _epoch.Renew();
        await ReclaimAsync(_epoch.Save);
        EpochRenewed?.Invoke();
    }

    /// <summary>
    /// A blocking write, for start-up. It is like <see cref="ReclaimAsync(Action{Db})"/> on a full disk.
    /// </summary>
    public void Write(Action<Db> write) => _writer.Write(write);

    /// <summary>Reads one consistent view of everything committed.</summary>
    public T Read<T>(Func<Db, T> read)
    {
        ObjectDisposedException.ThrowIf(_closed, this);
        try
        {
            return _readers is null ? _committer.Exclusively(read) : _readers.Read(read);
        }
        catch (SqliteException e)
        {
            throw _faults.Explain(e);
        }
    }

    /// <summary>Writes a consistent copy of the running store to a new file. Writes go on meanwhile.</summary>
    public void CopyTo(string path)
    {
        try
        {
            const string Copy = "VACUUM INTO ?1";
            if (_file is null)
            {
                _committer.Exclusively(db => db.Execute(Copy, path));
                return;
            }

            using var reader = _file.OpenReader();
            reader.Execute(Copy, path);
        }
        catch (SqliteException e)
        {
            throw _faults.Explain(e);
        }
    }

    /// <summary>
    /// Rewrites the file, so that nothing deleted or since encrypted lingers in free pages or the log.
    /// </summary>
    public void Scrub() => _committer.Exclusively(db =>
    {
        try
        {
            db.ExecuteScript(
                "PRAGMA temp_store = FILE; VACUUM; PRAGMA temp_store = MEMORY; PRAGMA wal_checkpoint(TRUNCATE);");
            return true;
        }
        catch (SqliteException e)
        {
            throw _faults.Explain(e);
        }
    });

    /// <summary>Gives back the page caches, when the node goes quiet.</summary>
    public void ReleaseMemory()
    {
        _readers?.CloseIdle();
        _committer.ShrinkCache();
    }

    public void Dispose()
    {
        if (_closed)
        {
            return;
        }

        _writer.Dispose();
        _epoch.NextGeneration(_writer);
        Close();
    }

    internal static Store Open(string path, HealthBoard health, Disk disk)
    {
        var file = new StoreFile(path);
        var db = file.OpenWriter();
        var reserve = new DiskReserve(file.ReservePath, StoreFile.Length(file.ReservePath), disk);
        var store = new Store(file, db, health, disk, reserve);
        store.Start(health);
        return store;
    }

    private void Start(HealthBoard health)
    {
        _stalls?.Start();
        if (_file is not null)
        {
            _writer.StartThread();
        }

        try
        {
            WriteToStart("prepare the store", db =>
            {
                StoreValues.CreateTables(db);
                _epoch.Load(db);
                _notices = Notices.Read(db);
            });
        }
        catch
        {
            _writer.Dispose();
            Close();
            throw;
        }

        _notices.Show(health);
        if (_file is { AwaitsSalvage: true })
        {
            _faults.ReportUnsalvaged();
        }

        _epoch.NextGeneration(_writer);
    }

    /// <summary>
    /// A write without which the node cannot run, so that the usual advice, which needs a running node, does not hold.
    /// </summary>
    private void WriteToStart(string purpose, Action<Db> write)
    {
        try
        {
            Write(write);
        }
        catch (EdgeNodeException e) when (SqliteErrors.IsFromDisk(e.InnerException) && !IsWorthReopening(e))
        {
            throw new EdgeNodeException(
                e.Code,
                $"Cannot {purpose}: the disk is full, read-only or failing. Nothing was lost. "
                    + $"Free some space beside {_file?.Path}, or move the state folder to a larger card, "
                    + "and start the node again.",
                e.InnerException);
        }
    }

    private void Close()
    {
        _closed = true;
        _readers?.Dispose();
        _stalls?.Dispose();
        _db.Dispose();
    }
}
