using System.Collections.Concurrent;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Core.Storage;

/// <summary>Connections for reading. A few stay open between reads.</summary>
internal sealed class ReaderPool(StoreFile file) : IDisposable
{
    private const int MaxIdle = 2;

    private readonly ConcurrentStack<Db> _idle = new();
    private volatile bool _closed;

    public T Read<T>(Func<Db, T> read)
    {
        var reader = _idle.TryPop(out var idle) ? idle : file.OpenReader();
        var sound = true;
        try
        {
            reader.Execute("BEGIN");
            return read(reader);
        }
        catch (SqliteException)
        {
            // Its cache may hold a page that the disk gave wrongly.
            sound = false;
            throw;
        }
        finally
        {
            Return(reader, sound);
        }
    }

    public void CloseIdle()
    {
        while (_idle.TryPop(out var reader))
        {
            reader.Dispose();
        }
    }

    public void Dispose()
    {
        _closed = true;
        CloseIdle();
    }

    private void Return(Db reader, bool sound)
    {
        if (!sound || _closed || _idle.Count >= MaxIdle)
        {
            reader.Dispose();
            return;
        }

        if (reader.InTransaction)
        {
            reader.Execute("ROLLBACK");
        }

        _idle.Push(reader);
    }
}
