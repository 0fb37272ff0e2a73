using EdgeNode.Core.Storage;

namespace EdgeNode.Community.Tests;

/// <summary>A copy of a store in memory. As with a real one, the store that is made from it has a new epoch.</summary>
internal sealed class Backup(Store store)
{
    private readonly List<(string Name, string Sql, List<object[]> Rows)> _objects = store.Read(db => db
        .Query("SELECT name, sql, type FROM sqlite_schema WHERE sql IS NOT NULL AND name NOT LIKE 'sqlite%'", row => (Name: row.GetString(0), Sql: row.GetString(1), Type: row.GetString(2)))
        .ConvertAll(item => (item.Name, item.Sql, item.Type == "table" ? db.Query($"SELECT * FROM {item.Name}", row => Enumerable.Range(0, row.FieldCount).Select(row.GetValue).ToArray()) : [])));

    public Store Open()
    {
        var restored = Store.InMemory();
        restored.Write(db => _objects.ForEach(item =>
        {
            if (!item.Name.StartsWith("store_", StringComparison.Ordinal))
            {
                db.ExecuteScript(item.Sql);
            }

            item.Rows.ForEach(row => db.Execute($"INSERT OR IGNORE INTO {item.Name} VALUES ({string.Join(", ", row.Select((_, i) => $"?{i + 1}"))})", row));
        }));
        return restored;
    }
}
