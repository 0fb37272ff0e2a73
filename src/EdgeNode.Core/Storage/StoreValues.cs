namespace EdgeNode.Core.Storage;

/// <summary>The store's own tables, and its own entries among the named values.</summary>
internal static class StoreValues
{
    /// <summary>What the last salvage lost, in words. It stays until a start has completed.</summary>
    public const string SalvageReport = "salvage_report";

    /// <summary>A random number that names the last salvage. It stays, for the components that are off.</summary>
    public const string SalvageId = "salvage_id";

    /// <summary>Present from a new epoch for a store that went back in time, until a start has completed.</summary>
    public const string WentBack = "went_back";

    public static void CreateTables(Db db) => db.ExecuteScript("""
        CREATE TABLE IF NOT EXISTS store_versions (component TEXT PRIMARY KEY, version INTEGER NOT NULL) WITHOUT ROWID;
        CREATE TABLE IF NOT EXISTS store_values (name TEXT PRIMARY KEY, value NOT NULL) WITHOUT ROWID;
        """);

    public static long? Number(Db db, string name) => db.Number("SELECT value FROM store_values WHERE name = ?1", name);

    public static string? Text(Db db, string name) =>
        db.First("SELECT value FROM store_values WHERE name = ?1", row => row.GetString(0), name);

    public static void Set(Db db, string name, object value) =>
        db.Execute("INSERT OR REPLACE INTO store_values (name, value) VALUES (?1, ?2)", name, value);

    public static void Delete(Db db, string name) => db.Execute("DELETE FROM store_values WHERE name = ?1", name);

    public static long? VersionOf(Db db, string component) =>
        db.Number("SELECT version FROM store_versions WHERE component = ?1", component);

    public static void SetVersion(Db db, string component, long version) =>
        db.Execute("INSERT OR REPLACE INTO store_versions (component, version) VALUES (?1, ?2)", component, version);
}
