using Microsoft.Data.Sqlite;

namespace EdgeNode.Core.Storage.Salvage;

/// <summary>A table, index, trigger or view, with the statement that makes it.</summary>
internal sealed record SchemaEntry(string Type, string Name, string Sql)
{
    /// <summary>
    /// Leaves out what SQLite makes by itself. Virtual tables make their own shadow tables, and may be listed after
    /// them.
    /// </summary>
    public const string Select =
        "SELECT type, name, sql FROM sqlite_schema WHERE sql IS NOT NULL AND name NOT GLOB 'sqlite_*'";

    /// <summary>
    /// How far the mark of an AUTOINCREMENT table jumps when it was lost, so that no id is given out twice.
    /// Several such jumps still fit in the 32 bits that a document's id has.
    /// </summary>
    private const long MarkJump = 1 << 28;

    public bool IsVirtual => Sql.StartsWith("CREATE VIRTUAL", StringComparison.OrdinalIgnoreCase);

    public bool IsTable => Type == "table" && !IsVirtual;

    public bool HasMark => IsTable && Sql.Contains("AUTOINCREMENT", StringComparison.OrdinalIgnoreCase);

    public static SchemaEntry Read(SqliteDataReader row) => new(row.GetString(0), row.GetString(1), row.GetString(2));

    public static string Quote(string name) => $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    /// <returns>The statement that made the entry of this name there, or null if there is none.</returns>
    public string? SqlIn(Db db) =>
        db.First("SELECT sql FROM sqlite_schema WHERE name = ?1", row => row.GetStringOrNull(0), Name);

    public long? MarkIn(Db db) => db.Number("SELECT seq FROM sqlite_sequence WHERE name = ?1", Name);

    /// <param name="former">Null if it was lost.</param>
    public void RestoreMark(Db db, long? former)
    {
        var present = MarkIn(db) ?? 0;
        var mark = Math.Max(present, former ?? present + MarkJump);
        db.Execute("DELETE FROM sqlite_sequence WHERE name = ?1", Name);
        db.Execute("INSERT INTO sqlite_sequence (name, seq) VALUES (?1, ?2)", Name, mark);
    }
}
