using Microsoft.Data.Sqlite;

namespace EdgeNode.Core.Storage.Salvage;

/// <summary>Copies the rows of one table that can be read, one at a time, stepping round those that cannot.</summary>
internal sealed class TableCopy
{
    private readonly Db _source;
    private readonly Db _target;
    private readonly string _name;
    private readonly string _table;
    private readonly bool _hasRowIds;
    private readonly string _columns;
    private readonly string _insert;
    private readonly object?[] _row;
    private long _copied;

    /// <summary>The lowest rowid that has been neither copied nor given up.</summary>
    private long _next = long.MinValue;

    /// <summary>How many rowids were given up; null once that is not known.</summary>
    private long? _skipped = 0;

    private TableCopy(Db source, Db target, string name, List<string> columns, bool hasRowIds)
    {
        _source = source;
        _target = target;
        _name = name;
        _table = SchemaEntry.Quote(name);
        _hasRowIds = hasRowIds;
        _columns = string.Join(", ", columns);
        _row = new object?[columns.Count];
        var placeholders = string.Join(", ", columns.Select((_, i) => $"?{i + 1}"));
        _insert = $"INSERT OR IGNORE INTO {_table} ({_columns}) VALUES ({placeholders})";
    }

    /// <param name="target">Has the table, empty.</param>
    public static TableCopy Prepare(Db source, Db target, string name)
    {
        var hasRowIds = target.Number("SELECT wr FROM pragma_table_list(?1)", name) == 0;
        var columns = target.Query("SELECT name FROM pragma_table_info(?1)", QuotedName, name);
        if (hasRowIds)
        {
            columns.Insert(0, "rowid");
        }

        return new TableCopy(source, target, name, columns, hasRowIds);
    }

    /// <param name="mark">The highest rowid that the table ever had, if that is known.</param>
    /// <returns>What was lost, in words; null for nothing.</returns>
    public string? Run(long? mark = null)
    {
        var whole = _hasRowIds ? CopyByRowId(mark) : CopyFromBothEnds();

        // SQLite counts in an index where there is one, and that may have outlived the rows.
        long listed = 0;
        Reading.SucceedsOnce(() => listed = _source.Number($"SELECT count(*) FROM {_table}") ?? 0);
        var lost = listed > _copied ? listed - _copied : _skipped;
        return lost switch
        {
            0 when whole => null,
            1 => $"about 1 row of {_name}",
            > 1 => $"about {lost} rows of {_name}",
            _ => $"an unknown number of rows of {_name}",
        };
    }

    private static string QuotedName(SqliteDataReader row) => SchemaEntry.Quote(row.GetString(0));

    /// <returns>False when something could not be read.</returns>
    private bool CopyByRowId(long? mark)
    {
        var whole = true;
        while (!CopyFromNext())
        {
            whole = false;
            if (TrySeek(_next, out var unreadable) && unreadable is { } id and < long.MaxValue)
            {
                // The page is there, but not the whole of this row.
                SkipTo(id + 1, rows: 1);
                continue;
            }

            var from = Math.Max(_next, 1);
            if (FindRowAfterDamage(from) is not { } found)
            {
                _skipped += mark >= from ? mark - from + 1 : null;
                break;
            }

            SkipTo(found, rows: found - from);
        }

        return whole;
    }

    /// <summary>Gives up only at a place that has failed twice.</summary>
    private bool CopyFromNext()
    {
        var select = $"SELECT {_columns} FROM {_table} NOT INDEXED WHERE rowid >= ?1 ORDER BY rowid";
        long start;
        do
        {
            start = _next;
            if (Reading.Succeeds(() => _source.ForEach(select, CopyRow, _next)))
            {
                return true;
            }
        }
        while (_next != start);

        return false;
    }

    private void SkipTo(long next, long rows)
    {
        // A wide gap is one of sparse ids, and says nothing of how many rows were in it.
        const long WidestDenseGap = 100_000;
        _skipped += rows <= WidestDenseGap ? rows : null;
        _next = next;
    }

    /// <summary>Seeks ever further until a seek works, and then bisects back to the first one that does.</summary>
    private long? FindRowAfterDamage(long from)
    {
        var bad = from;
        var good = from;
        long? found;
        for (var stride = 1L; ; stride += (stride / 4) + 1)
        {
            if (good == long.MaxValue)
            {
                return null;
            }

            bad = good;
            good += Math.Min(stride, long.MaxValue - good);
            if (TrySeek(good, out found))
            {
                break;
            }
        }

        while (good - bad > 1)
        {
            var middle = bad + ((good - bad) / 2);
            if (TrySeek(middle, out var earlier))
            {
                good = middle;
                found = earlier;
            }
            else
            {
                bad = middle;
            }
        }

        return found;
    }

    /// <param name="found">The first rowid from there on, or null at the table's end.</param>
    private bool TrySeek(long from, out long? found)
    {
        long? id = null;
        var select = $"SELECT rowid FROM {_table} NOT INDEXED WHERE rowid >= ?1 ORDER BY rowid LIMIT 1";
        var read = Reading.SucceedsOnce(() => id = _source.Number(select, from));
        found = id;

        // A garbled page may give an id that lies behind.
        return read && !(id < from);
    }

    /// <summary>
    /// A table without rowids has no key to count up, so what lies between two damaged pages is lost.
    /// </summary>
    private bool CopyFromBothEnds()
    {
        var key = _target.Query("SELECT name FROM pragma_table_info(?1) WHERE pk > 0 ORDER BY pk", QuotedName, _name);
        var select = $"SELECT {_columns} FROM {_table} NOT INDEXED ORDER BY";
        if (Reading.Succeeds(() => _source.ForEach($"{select} {string.Join(", ", key)}", CopyRow)))
        {
            return true;
        }

        return Reading.Succeeds(() => _source.ForEach($"{select} {string.Join(" DESC, ", key)} DESC", CopyRow));
    }

    private void CopyRow(SqliteDataReader row)
    {
        row.GetValues(_row);
        try
        {
            _copied += _target.Execute(_insert, _row);
        }
        catch (SqliteException e) when (!SqliteErrors.IsFromDisk(e))
        {
            // A garbled row that the table does not take.
            _skipped++;
        }
        catch (SqliteException e)
        {
            // It must not pass for damage in the source.
            throw new IOException(e.Message, e);
        }

        if (_hasRowIds && _row[0] is long id and < long.MaxValue)
        {
            _next = Math.Max(_next, id + 1);
        }
    }
}
