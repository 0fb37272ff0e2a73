using EdgeNode.Core.Keys;
using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace EdgeNode.Core.Storage;

/// <summary>One text of SQL, prepared on first use for a connection.</summary>
internal sealed class Statement(SqliteConnection connection, string sql) : IDisposable
{
    private SqliteCommand? _command;
    private sqlite3_stmt? _direct;
    private bool _needsCommand;
    private SqliteDataReader? _reader;

    public long LastUse { get; set; }

    public bool IsBeingRead => _reader is { IsClosed: false };

    public SqliteDataReader Read(ReadOnlySpan<object?> values)
    {
        _reader = Command(values).ExecuteReader();
        return _reader;
    }

    /// <summary>
    /// Steps the statement directly where it can, since a command binds by name and makes a reader for every call.
    /// </summary>
    /// <returns>The number of rows changed, or -1 for a statement that only reads.</returns>
    public int Execute(ReadOnlySpan<object?> values)
    {
        if (Direct() is not { } statement || !TryBind(statement, values))
        {
            return Command(values).ExecuteNonQuery();
        }

        try
        {
            int result;
            do
            {
                result = raw.sqlite3_step(statement);
            }
            while (result == raw.SQLITE_ROW);

            Check(result);
            return raw.sqlite3_stmt_readonly(statement) != 0 ? -1 : raw.sqlite3_changes(connection.Handle);
        }
        finally
        {
            raw.sqlite3_reset(statement);
            raw.sqlite3_clear_bindings(statement);
        }
    }

    public void Dispose()
    {
        _command?.Dispose();
        _direct?.Dispose();
    }

    /// <returns>Null for a text that is not exactly one statement.</returns>
    private sqlite3_stmt? Direct()
    {
        if (_direct is not null || _needsCommand)
        {
            return _direct;
        }

        Check(raw.sqlite3_prepare_v2(connection.Handle, sql, out var statement, out string rest));
        _needsCommand = statement.IsInvalid || !string.IsNullOrWhiteSpace(rest);
        if (_needsCommand)
        {
            statement.Dispose();
            return null;
        }

        _direct = statement;
        return statement;
    }

    /// <returns>False when a value is missing, or of a type that only a command converts.</returns>
    private bool TryBind(sqlite3_stmt statement, ReadOnlySpan<object?> values)
    {
        var count = raw.sqlite3_bind_parameter_count(statement);
        for (var index = 1; index <= count; index++)
        {
            if (index > values.Length || Bind(statement, index, values[index - 1]) is not { } result)
            {
                return false;
            }

            Check(result);
        }

        return true;
    }

    private static int? Bind(sqlite3_stmt statement, int index, object? value) => value switch
    {
        null or DBNull => raw.sqlite3_bind_null(statement, index),
        long number => raw.sqlite3_bind_int64(statement, index, number),
        int number => raw.sqlite3_bind_int64(statement, index, number),
        byte[] bytes => raw.sqlite3_bind_blob(statement, index, bytes),
        NodeId id => raw.sqlite3_bind_blob(statement, index, id.ToArray()),
        string text => raw.sqlite3_bind_text(statement, index, text),
        bool flag => raw.sqlite3_bind_int64(statement, index, flag ? 1 : 0),
        ReadOnlyMemory<byte> bytes => raw.sqlite3_bind_blob(statement, index, bytes.Span),
        Enum or byte or uint => raw.sqlite3_bind_int64(statement, index, ((IConvertible)value).ToInt64(null)),
        _ => null,
    };

    private void Check(int result) => SqliteException.ThrowExceptionForRC(result, connection.Handle);

    private SqliteCommand Command(ReadOnlySpan<object?> values)
    {
        _command ??= new SqliteCommand(sql, connection);
        while (_command.Parameters.Count < values.Length)
        {
            _command.Parameters.Add(new SqliteParameter { ParameterName = $"?{_command.Parameters.Count + 1}" });
        }

        for (var i = 0; i < values.Length; i++)
        {
            _command.Parameters[i].Value = values[i] switch
            {
                null => DBNull.Value,
                NodeId id => id.ToArray(),
                ReadOnlyMemory<byte> bytes => bytes.ToArray(),
                var value => value,
            };
        }

        return _command;
    }
}
