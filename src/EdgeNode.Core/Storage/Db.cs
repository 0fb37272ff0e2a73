using System.Diagnostics.CodeAnalysis;
using EdgeNode.Core.Keys;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Core.Storage;

/// <summary>
/// One SQLite connection, lent by the <see cref="Store"/> for the length of a callback. The statements last used stay
/// prepared, so their text should be constant; values go in as <c>?1</c>, <c>?2</c> and so on. A <see cref="NodeId"/>
/// is stored as its 32 bytes.
/// </summary>
public sealed class Db : IDisposable
{
    private const int MaxPrepared = 256;

    private readonly SqliteConnection _connection;
    private readonly Dictionary<string, Statement> _prepared = [];
    private long _uses;

    static Db()
    {
        SQLitePCL.Batteries_V2.Init();

        // SQLite counts its memory under one lock for the whole process, which nothing here asks it for.
        const int MemoryStatistics = 9;
        _ = SQLitePCL.raw.sqlite3_config(MemoryStatistics, 0);
    }

    internal Db(string path, SqliteOpenMode mode, string? vfs = null)
    {
        var options = new SqliteConnectionStringBuilder { DataSource = path, Mode = mode, Vfs = vfs, Pooling = false };
        _connection = new SqliteConnection(options.ToString());
        _connection.Open();
    }

    internal List<Action> Committed { get; } = [];

    internal SQLitePCL.sqlite3 Handle => _connection.Handle!;

    internal bool InTransaction => SQLitePCL.raw.sqlite3_get_autocommit(Handle) == 0;

    /// <summary>A running count of changed rows, which may wrap round.</summary>
    internal int Changes => SQLitePCL.raw.sqlite3_total_changes(Handle);

    /// <returns>The number of rows changed.</returns>
    public int Execute(string sql, params ReadOnlySpan<object?> values) => Prepare(sql).Execute(values);

    /// <summary>Runs statements that are used once, such as a migration.</summary>
    public void ExecuteScript(string sql)
    {
        using var command = new SqliteCommand(sql, _connection);
        command.ExecuteNonQuery();
    }

    public List<T> Query<T>(string sql, Func<SqliteDataReader, T> map, params ReadOnlySpan<object?> values)
    {
        var rows = new List<T>();
        ForEach(sql, row => rows.Add(map(row)), values);
        return rows;
    }

    /// <summary>Visits rows without keeping them. The visitor may run other statements, but not this one.</summary>
    public void ForEach(string sql, Action<SqliteDataReader> visit, params ReadOnlySpan<object?> values)
    {
        using var reader = Prepare(sql).Read(values);
        while (reader.Read())
        {
            visit(reader);
        }
    }

    /// <summary>The first row, or the default when there is none.</summary>
    [return: MaybeNull]
    public T First<T>(string sql, Func<SqliteDataReader, T> map, params ReadOnlySpan<object?> values)
    {
        using var reader = Prepare(sql).Read(values);
        return reader.Read() ? map(reader) : default;
    }

    /// <summary>The first column of the first row; null for no row and for NULL.</summary>
    public long? Number(string sql, params ReadOnlySpan<object?> values) =>
        First(sql, static row => row.IsDBNull(0) ? (long?)null : row.GetInt64(0), values);

    /// <summary>Reads one of the store's small named values.</summary>
    public byte[]? GetValue(string name) =>
        First("SELECT value FROM store_values WHERE name = ?1", static row => row.GetBlob(0), name);

    public void SetValue(string name, byte[] value) => StoreValues.Set(this, name, value);

    /// <summary>
    /// Inside a write: runs the action once the write is on disk, in the order of the writes. It must be quick and not
    /// throw.
    /// </summary>
    public void AfterCommit(Action action) => Committed.Add(action);

    /// <summary>
    /// Inside a write: runs a part of it. If that throws, it is undone, along with what it asked to run after the
    /// commit.
    /// </summary>
    public void Attempt(Action<Db> part)
    {
        var actionsBefore = Committed.Count;
        Execute("SAVEPOINT part");
        try
        {
            part(this);
        }
        catch (Exception) when (InTransaction)
        {
            Committed.RemoveRange(actionsBefore, Committed.Count - actionsBefore);
            Execute("ROLLBACK TO part");
            Execute("RELEASE part");
            throw;
        }

        Execute("RELEASE part");
    }

    public void Dispose()
    {
        foreach (var statement in _prepared.Values)
        {
            statement.Dispose();
        }

        _connection.Dispose();
    }

    private Statement Prepare(string sql)
    {
        if (!_prepared.TryGetValue(sql, out var statement))
        {
            if (_prepared.Count >= MaxPrepared)
            {
                EvictLeastRecentlyUsed();
            }

            statement = new Statement(_connection, sql);
            _prepared.Add(sql, statement);
        }

        _uses++;
        statement.LastUse = _uses;
        return statement;
    }

    private void EvictLeastRecentlyUsed()
    {
        string? oldest = null;
        var oldestUse = long.MaxValue;
        foreach (var (sql, statement) in _prepared)
        {
            if (statement.LastUse < oldestUse && !statement.IsBeingRead)
            {
                oldest = sql;
                oldestUse = statement.LastUse;
            }
        }

        if (oldest is not null && _prepared.Remove(oldest, out var evicted))
        {
            evicted.Dispose();
        }
    }
}
