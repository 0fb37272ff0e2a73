using Microsoft.Data.Sqlite;
using static SQLitePCL.raw;

namespace EdgeNode.Core.Storage;

/// <summary>Sorts SQLite's result codes by what they say about the disk.</summary>
internal static class SqliteErrors
{
    /// <summary>SQLITE_IOERR_CORRUPTFS: a read ended with EIO.</summary>
    private const int CorruptFileSystem = SQLITE_IOERR | (33 << 8);

    /// <summary>
    /// Bad content or a failed read. SQLite reports most failed reads as corruption, so only a second look tells them
    /// apart.
    /// </summary>
    public static bool SuggestsDamage(Exception? e) =>
        e is SqliteException { SqliteErrorCode: SQLITE_CORRUPT or SQLITE_NOTADB }
            or SqliteException { SqliteExtendedErrorCode: SQLITE_IOERR_READ or SQLITE_IOERR_SHORT_READ }
            or SqliteException { SqliteExtendedErrorCode: CorruptFileSystem };

    public static bool IsFailedWrite(Exception e) =>
        e is SqliteException { SqliteErrorCode: SQLITE_FULL or SQLITE_READONLY }
            or SqliteException { SqliteExtendedErrorCode: SQLITE_IOERR_WRITE };

    public static bool IsFromDisk(Exception? e) =>
        e is SqliteException { SqliteErrorCode: SQLITE_CORRUPT or SQLITE_NOTADB }
            or SqliteException { SqliteErrorCode: SQLITE_IOERR or SQLITE_FULL or SQLITE_READONLY };
}
