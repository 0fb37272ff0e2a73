using EdgeNode.Core.Keys;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Core.Storage;

public static class Rows
{
    public static byte[] GetBlob(this SqliteDataReader row, int column) => row.GetFieldValue<byte[]>(column);

    public static NodeId GetNodeId(this SqliteDataReader row, int column) => new(row.GetBlob(column));

    public static string? GetStringOrNull(this SqliteDataReader row, int column) =>
        row.IsDBNull(column) ? null : row.GetString(column);

    public static long? GetInt64OrNull(this SqliteDataReader row, int column) =>
        row.IsDBNull(column) ? null : row.GetInt64(column);
}
