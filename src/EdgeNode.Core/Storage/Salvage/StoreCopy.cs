using Microsoft.Data.Sqlite;

namespace EdgeNode.Core.Storage.Salvage;

/// <summary>
/// Copies what can be read of a damaged store into a new one, by its own schema. Triggers come last, so they count
/// nothing twice. A virtual table comes out empty, because half a full-text index is a damaged one: its component fills
/// it again.
/// </summary>
internal sealed class StoreCopy(Db source, Db target)
{
    private readonly List<SchemaEntry> _schema = [];
    private readonly List<string> _lost = [];

    /// <exception cref="SqliteException">The copy cannot be written.</exception>
    public static void Make(StoreFile file, string path)
    {
        using var target = new Db(path, SqliteOpenMode.ReadWriteCreate);
        target.ExecuteScript("""
            PRAGMA journal_mode = OFF; PRAGMA synchronous = FULL; PRAGMA cache_size = -1024; PRAGMA foreign_keys = OFF;
            """);
        target.Execute("BEGIN");
        var outcome = From(file.Connect(), target, withoutLog: false);
        if (outcome is null && file.WalBytes > 0)
        {
            outcome = From(OpenWithoutLog(file.Path), target, withoutLog: true);
        }

        outcome ??= "Nothing in it could be read, so mail that was only on this node is lost.";
        var report = $"The store was damaged and was set aside as {file.AsidePath}. {outcome}";

        StoreValues.CreateTables(target);
        StoreEpoch.Forget(target);
        StoreValues.Set(target, StoreValues.SalvageId, Random.Shared.NextInt64());
        StoreValues.Set(target, StoreValues.SalvageReport, report);
        target.Execute("COMMIT");
    }

    /// <returns>What came of it, in words; null if not even a table's name can be read.</returns>
    private static string? From(Db source, Db target, bool withoutLog)
    {
        using (source)
        {
            var copy = new StoreCopy(source, target);
            copy.ReadSchema();
            if (copy._schema.Count == 0)
            {
                return null;
            }

            if (withoutLog)
            {
                copy._lost.Add("the latest changes, which were in the write-ahead log");
            }

            copy.CopyAll();
            return copy._lost.Count == 0
                ? "All of its rows were salvaged."
                : $"It was salvaged, apart from {string.Join("; ", copy._lost)}.";
        }
    }

    private static Db OpenWithoutLog(string path) =>
        new($"file:{Uri.EscapeDataString(path)}?immutable=1", SqliteOpenMode.ReadOnly);

    private void ReadSchema()
    {
        // A writable schema makes SQLite put up with a schema that ends early, and with a file that does.
        var whole = Reading.Succeeds(() =>
        {
            _schema.Clear();
            source.ExecuteScript(
                "PRAGMA writable_schema = RESET; PRAGMA writable_schema = ON; PRAGMA cell_size_check = ON;");
            source.ForEach(SchemaEntry.Select, row => _schema.Add(SchemaEntry.Read(row)));
        });
        if (!whole)
        {
            _lost.Add("tables whose very names were unreadable");
        }
    }

    private void CopyAll()
    {
        Create(entry => entry.IsVirtual);
        var tables = Create(entry => entry.IsTable);
        Create(entry => entry.Type == "index");
        tables.ForEach(CopyTable);
        Create(entry => entry.Type is "view" or "trigger");
    }

    /// <returns>Those that were made.</returns>
    private List<SchemaEntry> Create(Predicate<SchemaEntry> kind) =>
        _schema.FindAll(entry => kind(entry) && TryCreate(entry));

    private bool TryCreate(SchemaEntry entry)
    {
        if (entry.SqlIn(target) is not null)
        {
            return false;
        }

        try
        {
            target.ExecuteScript(entry.Sql);
            return true;
        }
        catch (SqliteException e) when (!SqliteErrors.IsFromDisk(e))
        {
            // The statement is garbled, or its table is missing. The component's migration makes it again.
            if (entry.IsTable)
            {
                _lost.Add($"all of {entry.Name}");
            }

            return false;
        }
    }

    private void CopyTable(SchemaEntry table)
    {
        long? mark = null;
        if (table.HasMark)
        {
            Reading.Succeeds(() => mark = table.MarkIn(source) ?? 0);
        }

        if (TableCopy.Prepare(source, target, table.Name).Run(mark) is { } loss)
        {
            _lost.Add(loss);
        }

        if (table.HasMark)
        {
            table.RestoreMark(target, mark);
        }
    }
}
