using EdgeNode.Core.Keys;

namespace EdgeNode.Core.Storage;

/// <summary>Encrypts what was stored before the node had a <see cref="DataKey"/>.</summary>
public static class PlainBodies
{
    private const int PageRows = 64;

    /// <summary>
    /// Call it at start, after the component's migrations. It reads the tables only on the first start with a key.
    /// </summary>
    /// <param name="tables">
    /// Tables with a rowid and a column <c>body</c> that <see cref="DataKey.Seal"/> filled.
    /// </param>
    public static void Seal(Store store, DataKey key, string component, params string[] tables)
    {
        var marker = $"{component}_sealed";
        var done = store.Read(db => db.GetValue(marker)) is [1];
        if (done == key.IsSet)
        {
            return;
        }

        if (key.IsSet)
        {
            Array.ForEach(tables, table => SealTable(store, key, table));
            store.Scrub();
        }

        store.Write(db => db.SetValue(marker, [key.IsSet ? (byte)1 : (byte)0]));
    }

    private static void SealTable(Store store, DataKey key, string table)
    {
        var update = $"UPDATE {table} SET body = ?2 WHERE rowid = ?1";
        var page = ReadPage(store, table, after: long.MinValue);
        while (page.Count > 0)
        {
            store.Write(db => page.ForEach(plain => db.Execute(update, plain.Row, key.Seal(key.Open(plain.Body)))));
            page = ReadPage(store, table, after: page[^1].Row);
        }
    }

    private static List<PlainBody> ReadPage(Store store, string table, long after)
    {
        var select = $"""
            SELECT rowid, body FROM {table}
            WHERE rowid > ?1 AND substr(body, 1, 1) = x'00' ORDER BY rowid LIMIT {PageRows}
            """;
        return store.Read(db => db.Query(select, row => new PlainBody(row.GetInt64(0), row.GetBlob(1)), after));
    }

    private sealed record PlainBody(long Row, byte[] Body);
}
