using Microsoft.Data.Sqlite;

namespace EdgeNode.TestKit;

/// <summary>What a card does to the files of a store that is closed.</summary>
public static class StoreFiles
{
    public const int PageBytes = 4096;

    /// <summary>Makes a store that was copied back look as if its card had been written block by block, which keeps every ctime.</summary>
    public static void HideCopying(string database) => Query(database, "DELETE FROM store_values WHERE name = 'generation_stamped'");

    /// <summary>The number of the first page of a table or an index, counted from 1.</summary>
    public static long RootPage(string database, string name) =>
        (long)Query(database, $"SELECT rootpage FROM sqlite_schema WHERE name = '{name}'")!;

    /// <summary>The number of the first page that holds these bytes.</summary>
    public static long PageWith(string database, ReadOnlySpan<byte> content)
    {
        var offset = File.ReadAllBytes(database).AsSpan().IndexOf(content);
        return offset >= 0 ? (offset / PageBytes) + 1 : throw new InvalidOperationException("The store holds no such bytes.");
    }

    /// <summary>Fills pages with zeros, and leaves the trace of a power cut, after which the store is checked.</summary>
    public static void Wipe(string database, params long[] pages)
    {
        using var file = File.OpenHandle(database, FileMode.Open, FileAccess.Write);
        foreach (var page in pages)
        {
            RandomAccess.Write(file, new byte[PageBytes], (page - 1) * PageBytes);
        }

        File.AppendAllText(database + "-wal", string.Empty);
    }

    private static object? Query(string database, string sql)
    {
        using var connection = new SqliteConnection($"Data Source={database};Pooling=false");
        connection.Open();
        using var command = new SqliteCommand(sql, connection);
        return command.ExecuteScalar();
    }
}
