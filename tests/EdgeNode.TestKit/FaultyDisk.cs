using static SQLitePCL.raw;

namespace EdgeNode.TestKit;

public enum DiskCall
{
    Read,

    /// <summary>A write or a truncation.</summary>
    Write,
    Sync,
}

/// <summary>A disk that fails, fills, stalls and loses power, under every SQLite file that is opened in one folder from now on.</summary>
public sealed class FaultyDisk : IDisposable
{
    /// <summary>SQLITE_IOERR_CORRUPTFS, which is what SQLite makes of EIO in a read.</summary>
    private const int ReadError = SQLITE_IOERR | (33 << 8);

    private readonly string _folder;
    private readonly Lock _lock = new();
    private readonly ManualResetEventSlim _moving = new(true);
    private readonly Dictionary<string, byte[]> _synced = [];
    private Fault? _fault;
    private long _seen;
    private bool _dead;
    private int _stalled;

    public FaultyDisk(string folder)
    {
        _folder = folder;
        SqliteShim.Attach(folder, this);
    }

    /// <summary>Keeps each file as it was at its last sync, which <see cref="LoseUnsynced"/> needs.</summary>
    public bool TracksSyncs { get; init; }

    /// <summary>How many bytes the folder may hold, in files of any kind.</summary>
    public long Capacity { get; set; } = long.MaxValue;

    public long FreeBytes => Math.Max(0, Capacity - Directory.GetFiles(_folder).Sum(Length));

    /// <summary>A byte of a file that can never be read.</summary>
    public (string Path, long Offset)? BadSector { get; set; }

    /// <summary>Whether the fault last set has struck.</summary>
    public bool HasFailed { get; private set; }

    public bool IsHoldingASync => Volatile.Read(ref _stalled) > 0;

    /// <summary>Fails the nth such call from now, counted from 1, and if <paramref name="forGood"/> every later one.</summary>
    public void Fail(DiskCall call, long nth = 1, bool forGood = true)
    {
        lock (_lock)
        {
            _fault = new Fault(call, nth, forGood);
            _seen = 0;
            HasFailed = false;
        }
    }

    /// <summary>Has every sync wait for <see cref="Heal"/>.</summary>
    public void Stall() => _moving.Reset();

    /// <summary>Lets nothing more reach the files, so that a store that is closed now leaves them as kill -9 does.</summary>
    public void Crash()
    {
        lock (_lock)
        {
            _dead = true;
        }
    }

    /// <summary>Turns a crash into a power cut. Call it while the store is closed.</summary>
    public void LoseUnsynced()
    {
        lock (_lock)
        {
            foreach (var (path, content) in _synced)
            {
                File.WriteAllBytes(path, content);
            }
        }
    }

    public void Heal()
    {
        lock (_lock)
        {
            _fault = null;
            _dead = false;
            BadSector = null;
        }

        _moving.Set();
    }

    public void Dispose()
    {
        Heal();
        SqliteShim.Detach(_folder);
    }

    internal void NoteOpened(string path)
    {
        lock (_lock)
        {
            if (TracksSyncs && !_synced.ContainsKey(path))
            {
                _synced[path] = File.ReadAllBytes(path);
            }
        }
    }

    internal int BeforeRead(string path, long offset, int length)
    {
        var isBad = BadSector is { } bad && bad.Path == path && bad.Offset >= offset && bad.Offset < offset + length;
        return Strikes(DiskCall.Read) || isBad ? ReadError : SQLITE_OK;
    }

    internal int BeforeWrite(string path, long end)
    {
        if (Strikes(DiskCall.Write))
        {
            return SQLITE_IOERR_WRITE;
        }

        return Capacity < long.MaxValue && end - Length(path) > FreeBytes ? SQLITE_FULL : SQLITE_OK;
    }

    internal int BeforeDelete(string path)
    {
        lock (_lock)
        {
            if (_dead)
            {
                return SQLITE_IOERR_DELETE;
            }

            _synced.Remove(path);
            return SQLITE_OK;
        }
    }

    internal int Sync(string path)
    {
        Interlocked.Increment(ref _stalled);
        _moving.Wait();
        Interlocked.Decrement(ref _stalled);
        lock (_lock)
        {
            if (Strikes(DiskCall.Sync))
            {
                return SQLITE_IOERR_FSYNC;
            }

            if (TracksSyncs)
            {
                _synced[path] = File.ReadAllBytes(path);
            }

            return SQLITE_OK;
        }
    }

    private static long Length(string path) => new FileInfo(path) is { Exists: true } file ? file.Length : 0;

    private bool Strikes(DiskCall call)
    {
        lock (_lock)
        {
            if (_dead)
            {
                return call != DiskCall.Read;
            }

            if (_fault is null || _fault.Call != call)
            {
                return false;
            }

            _seen++;
            var strikes = _seen == _fault.Nth || (_seen > _fault.Nth && _fault.ForGood);
            HasFailed |= strikes;
            return strikes;
        }
    }

    private sealed record Fault(DiskCall Call, long Nth, bool ForGood);
}
