using System.Globalization;
using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;

namespace EdgeNode.Mail.Storage;

/// <summary>
/// Attached files on disk, those that wait to go out and those that came in. Each is a plain file, named by its row's number and its own name.
/// The row says what it is: a file is deleted only after its row, and one that has no row is removed at the next start.
/// </summary>
internal sealed class FileFolder(MailContext mail, string? folder)
{
    /// <summary>Files whose rows were lost with a damaged store are moved here, since they may be the only copies.</summary>
    public const string Orphans = "lost+found";
    public const string FilesOrphaned = "mail_files_orphaned";

    /// <summary>The store's reserve, which looks free during a write, and as much again for other mail and calls.</summary>
    private const long DiskMargin = 24 * MailOptions.MiB;

    /// <summary>The newest file that was being stored, or waited for its message, when the node last stopped.</summary>
    private readonly long? _lastUnsent = mail.Store.Read(db => db.Number("SELECT max(number) FROM mail_files WHERE place = 1 AND message IS NULL"));

    public bool Exists => folder is not null;

    /// <summary>A test puts a small disk here.</summary>
    public Func<string, (long Total, long Free)> MeasureDisk { get; set; } = static path =>
    {
        var drive = new DriveInfo(path);
        return (drive.TotalSize, drive.AvailableFreeSpace);
    };

    /// <summary>Always within the folder. The name comes from the store, which may be from a backup that somebody has altered.</summary>
    public string PathOf(long number, string name) =>
        Path.Combine(folder ?? string.Empty, string.Create(CultureInfo.InvariantCulture, $"{number}-{name.Replace('/', '_')}"));

    /// <summary>Whether the disk takes so much more and still has room for the store, without which no file could be deleted again.</summary>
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
            "SELECT message, number, name, size, sha256, written = size FROM mail_files WHERE place = 0 AND message BETWEEN ?1 AND ?2 ORDER BY message, number",
            row =>
            {
                found.TryAdd(row.GetInt64(0), []);
                found[row.GetInt64(0)].Add(Describe(row.GetInt64(1), row.GetString(2), row.GetInt64(3), row.GetBlob(4), row.GetBoolean(5)));
            },
            first,
            last);
        return found;
    }

    /// <summary>A file that came in whole or with its message; null when there is none by that number.</summary>
    public AttachedFile? Find(Db db, long number) => db.First(
        "SELECT name, size, sha256, written = size FROM mail_files WHERE number = ?1 AND place = 0 AND sha256 IS NOT NULL",
        row => Describe(number, row.GetString(0), row.GetInt64(1), row.GetBlob(2), row.GetBoolean(3)),
        number);

    /// <summary>The files of messages in the inbox, in a box or in the outbox, without those that never arrived whole.</summary>
    public List<AttachedFile> All(Db db) => db.Query(
        "SELECT number, name, size, sha256 FROM mail_files WHERE message IS NOT NULL AND written = size ORDER BY number",
        row => Describe(row.GetInt64(0), row.GetString(1), row.GetInt64(2), row.GetBlob(3), isWhole: true));

    /// <summary>Call it after deleting messages of the inbox between those positions.</summary>
    /// <param name="keep">Their files stay for a day.</param>
    public void LetGoOfDeleted(Db db, long first, long last, bool keep)
    {
        const string Deleted = "place = 0 AND message BETWEEN ?1 AND ?2 AND NOT EXISTS (SELECT 1 FROM mail_inbox WHERE position = message)";
        var due = mail.Clock.Now + Settlement.Day;
        if (!keep)
        {
            Drop(db, Deleted, first, last);
        }
        else if (db.Execute($"UPDATE mail_files SET message = NULL, due = ?3 WHERE {Deleted}", first, last, due) > 0)
        {
            mail.Clock.Stamp(db);
            db.AfterCommit(() => mail.Expiry.SetBy(due));
        }
    }

    /// <summary>Deletes the files that outlived their messages in a box.</summary>
    public int DropLeftBehind(Db db, string box) => Drop(db, "place = 0 AND message IS NULL AND origin IS NULL AND part = ?1", box);

    public void Sweep(Db db, long now) => Drop(db, "message IS NULL AND due <= ?1", now);

    /// <summary>A restart hung up on whoever meant to send those files.</summary>
    public Task DropUnsentAsync() => _lastUnsent is null
        ? Task.CompletedTask
        : mail.Store.ReclaimAsync(db => Drop(db, "place = 1 AND message IS NULL AND number <= ?1", _lastUnsent));

    /// <summary>Deletes the rows that match, and their files once that is on disk.</summary>
    /// <param name="condition">Constant SQL.</param>
    public int Drop(Db db, string condition, params ReadOnlySpan<object?> values)
    {
        var paths = db.Query($"DELETE FROM mail_files WHERE {condition} RETURNING number, name", row => PathOf(row.GetInt64(0), row.GetString(1)), values);
        if (paths.Count > 0)
        {
            db.AfterCommit(() => paths.ForEach(path => TryToTidy(() => File.Delete(path))));
            mail.Blockages.Recheck(db);
        }

        return paths.Count;
    }

    /// <summary>Call it at start, before any file is written.</summary>
    /// <param name="rowsWereLost">The store was damaged, so a file without a row is no leftover.</param>
    public void RemoveStrays(bool rowsWereLost, HealthBoard health)
    {
        if (!Directory.Exists(folder))
        {
            return;
        }

        var known = mail.Store.Read(db => db.Query("SELECT number, name FROM mail_files", row => PathOf(row.GetInt64(0), row.GetString(1))));
        foreach (var path in Directory.GetFiles(folder).Except(known))
        {
            TryToTidy(() =>
            {
                if (rowsWereLost)
                {
                    var orphans = Directory.CreateDirectory(Path.Combine(folder, Orphans), StateFolder.OwnerOnly);
                    File.Move(path, Path.Combine(orphans.FullName, Path.GetFileName(path)), overwrite: true);
                    health.Set(
                        FilesOrphaned,
                        Severity.Warning,
                        $"The store was damaged, and no longer says which message some attached files belong to. They are in {orphans.FullName}.",
                        "Copy what you need, and delete that folder.");
                }
                else
                {
                    File.Delete(path);
                }
            });
        }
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

    private AttachedFile Describe(long number, string name, long size, byte[] sha256, bool isWhole)
    {
        var file = new FileInfo(PathOf(number, name));
        return new AttachedFile(number, name, size, Convert.ToHexStringLower(sha256), isWhole && file.Exists && file.Length == size ? file.FullName : null);
    }
}
