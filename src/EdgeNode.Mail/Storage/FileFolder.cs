using System.Globalization;
using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Time;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Mail.Storage;

/// <summary>
/// Attached files on disk, those that wait to go out and those that came in. Each is a plain file, named by its row's
/// number and its own name. The row says what it is: a file is deleted only after its row, and one that has no row is
/// removed at the next start.
/// </summary>
/// <param name="lastUnsent">
/// The newest file that was being stored, or waited for its message, when the node last stopped.
/// </param>
internal sealed class FileFolder(
    string? folder, long? lastUnsent, Store store, MailClock clock, Alarm expiry, Blockages blockages)
{
    /// <summary>
    /// Files whose rows were lost with a damaged store are moved here, since they may be the only copies.
    /// </summary>
    public const string Orphans = "lost+found";
    public const string FilesOrphaned = "mail_files_orphaned";

    /// <summary>
    /// The store's reserve, which looks free during a write, and as much again for other mail and calls.
    /// </summary>
    private const long DiskMargin = 24 * MailOptions.MiB;

    /// <summary>What <see cref="Describe"/> expects a query to select first.</summary>
    private const string Described = "number, name, size, sha256, written = size";

    public bool Exists => folder is not null;

    /// <summary>A test puts a small disk here.</summary>
    public Func<string, (long Total, long Free)> MeasureDisk { get; set; } = static path =>
    {
        var drive = new DriveInfo(path);
        return (drive.TotalSize, drive.AvailableFreeSpace);
    };

    /// <summary>Clears away the files that have no row. Call it at start, before any file is written.</summary>
    public static FileFolder Open(
        string? folder, Store store, MailClock clock, Alarm expiry, Blockages blockages, HealthBoard health)
    {
        var lastUnsent = store.Read(db =>
            db.Number($"SELECT max(number) FROM mail_files WHERE {PlaceIs.Outbox} AND message IS NULL"));
        var files = new FileFolder(folder, lastUnsent, store, clock, expiry, blockages);
        files.RemoveStrays(health);
        return files;
    }

    /// <summary>
    /// Always within the folder. The name comes from the store, which may be from a backup that somebody has altered.
    /// </summary>
    public string PathOf(long number, string name)
    {
        var fileName = string.Create(CultureInfo.InvariantCulture, $"{number}-{name.Replace('/', '_')}");
        return Path.Combine(folder ?? string.Empty, fileName);
    }

    /// <summary>
    /// Whether the disk takes so much more and still has room for the store, without which no file could be deleted
    /// again.
    /// </summary>
    public bool DiskHasRoom(long bytes)
    {
        var disk = MeasureDisk(Path.GetDirectoryName(Path.GetFullPath(folder!))!);
        return disk.Total == 0 || disk.Free - bytes >= Math.Min(DiskMargin, disk.Total / 3);
    }

    public FileStream OpenForWriting(long number, string name)
    {
        if (!Directory.Exists(folder))
        {
            Directory.CreateDirectory(folder!, StateFolder.OwnerOnly);
            Posix.SyncFolder(Path.GetDirectoryName(Path.GetFullPath(folder!))!);
        }

        var options = new FileStreamOptions
        {
            Mode = FileMode.OpenOrCreate,
            Access = FileAccess.Write,
            Share = FileShare.ReadWrite | FileShare.Delete,
            UnixCreateMode = AtomicFile.Private,
            BufferSize = 0,
        };
        return new FileStream(PathOf(number, name), options);
    }

    public void SyncFolder() => Posix.SyncFolder(folder!);

    /// <summary>The files of the inbox's messages from one position to another, by position.</summary>
    public Dictionary<long, List<AttachedFile>> OfMessages(Db db, long first, long last)
    {
        var found = new Dictionary<long, List<AttachedFile>>();
        db.ForEach(
            $"""
            SELECT {Described}, message FROM mail_files
            WHERE {PlaceIs.Inbox} AND message BETWEEN ?1 AND ?2 ORDER BY message, number
            """,
            row =>
            {
                var position = row.GetInt64(5);
                found.TryAdd(position, []);
                found[position].Add(Describe(row));
            },
            [first, last]);
        return found;
    }

    /// <summary>A file that came in whole or with its message; null when there is none by that number.</summary>
    public AttachedFile? Find(Db db, long number) => db.First(
        $"SELECT {Described} FROM mail_files WHERE number = ?1 AND {PlaceIs.Inbox} AND sha256 IS NOT NULL",
        Describe,
        number);

    /// <summary>
    /// The files of messages in the inbox, in a box or in the outbox, without those that never arrived whole.
    /// </summary>
    public List<AttachedFile> All(Db db) => db.Query(
        $"SELECT {Described} FROM mail_files WHERE message IS NOT NULL AND written = size ORDER BY number",
        Describe);

    /// <summary>Call it after deleting messages of the inbox between those positions.</summary>
    /// <param name="keep">Their files stay for a day.</param>
    public void LetGoOfDeleted(Db db, long first, long last, bool keep)
    {
        var deleted = $"""
            {PlaceIs.Inbox} AND message BETWEEN ?1 AND ?2
            AND NOT EXISTS (SELECT 1 FROM mail_inbox WHERE position = message)
            """;
        if (!keep)
        {
            Drop(db, deleted, first, last);
            return;
        }

        var due = clock.Now + Settlement.Day;
        var kept = db.Execute($"UPDATE mail_files SET message = NULL, due = ?3 WHERE {deleted}", first, last, due);
        if (kept > 0)
        {
            clock.Stamp(db);
            db.AfterCommit(() => expiry.SetBy(due));
        }
    }

    /// <summary>Deletes the files that outlived their messages in a box.</summary>
    public int DropLeftBehind(Db db, string box) =>
        Drop(db, $"{PlaceIs.Inbox} AND message IS NULL AND origin IS NULL AND part = ?1", box);

    public void Sweep(Db db, long now) => Drop(db, "message IS NULL AND due <= ?1", now);

    /// <summary>A restart hung up on whoever meant to send those files.</summary>
    public Task DropUnsentAsync() => lastUnsent is null
        ? Task.CompletedTask
        : store.ReclaimAsync(db => Drop(db, $"{PlaceIs.Outbox} AND message IS NULL AND number <= ?1", lastUnsent));

    /// <summary>Deletes the rows that match, and their files once that is on disk.</summary>
    /// <param name="condition">Constant SQL.</param>
    public int Drop(Db db, string condition, params ReadOnlySpan<object?> values)
    {
        var paths = db.Query($"DELETE FROM mail_files WHERE {condition} RETURNING number, name", ReadPath, values);
        if (paths.Count > 0)
        {
            db.AfterCommit(() => paths.ForEach(path => TryToTidy(() => File.Delete(path))));
            blockages.Recheck(db);
        }

        return paths.Count;
    }

    private static void MoveToOrphans(string path, string folder, HealthBoard health)
    {
        var orphans = Directory.CreateDirectory(Path.Combine(folder, Orphans), StateFolder.OwnerOnly);
        File.Move(path, Path.Combine(orphans.FullName, Path.GetFileName(path)), overwrite: true);
        health.Set(
            FilesOrphaned,
            Severity.Warning,
            "The store was damaged, and no longer says which message some attached files belong to. "
                + $"They are in {orphans.FullName}.",
            "Copy what you need, and delete that folder.");
    }

    private static void TryToTidy(Action tidy)
    {
        try
        {
            tidy();
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // The next start tries again.
        }
    }

    private void RemoveStrays(HealthBoard health)
    {
        if (!Directory.Exists(folder))
        {
            return;
        }

        // After damage to the store, a file without a row is no leftover.
        var rowsWereLost = store.WasSalvaged || health.Has(Store.Damaged);
        var known = store.Read(db => db.Query("SELECT number, name FROM mail_files", ReadPath));
        foreach (var path in Directory.GetFiles(folder).Except(known))
        {
            if (rowsWereLost)
            {
                TryToTidy(() => MoveToOrphans(path, folder, health));
            }
            else
            {
                TryToTidy(() => File.Delete(path));
            }
        }
    }

    private string ReadPath(SqliteDataReader row) => PathOf(row.GetInt64(0), row.GetString(1));

    private AttachedFile Describe(SqliteDataReader row)
    {
        var size = row.GetInt64(2);
        var file = new FileInfo(ReadPath(row));
        var isWhole = row.GetBoolean(4) && file.Exists && file.Length == size;
        return new AttachedFile(
            Number: row.GetInt64(0),
            Name: row.GetString(1),
            Size: size,
            Sha256: Convert.ToHexStringLower(row.GetBlob(3)),
            Path: isWhole ? file.FullName : null);
    }
}
