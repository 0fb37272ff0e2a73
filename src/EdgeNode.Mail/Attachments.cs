using System.Security.Cryptography;
using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mail;

/// <summary>
/// Files that travel with a message. They go as letters in its lane, so whatever holds for mail holds for them.
/// </summary>
public sealed class Attachments
{
    public const int MaxPerMessage = MessageBody.MaxFiles;

    /// <summary>A stream of unknown length claims its room in steps of this size.</summary>
    private const long ClaimStep = 4 * FilePiece.DataBytes;

    private readonly Store _store;
    private readonly FileFolder _folder;
    private readonly Posting _posting;
    private readonly MailQuota _quota;
    private readonly MailClock _clock;
    private readonly Alarm _expiry;

    internal Attachments(
        Store store, FileFolder folder, Posting posting, MailQuota quota, MailClock clock, Alarm expiry)
    {
        _store = store;
        _folder = folder;
        _posting = posting;
        _quota = quota;
        _clock = clock;
        _expiry = expiry;
    }

    /// <summary>The size of the files whose first pieces have come, and whose messages have not.</summary>
    public long ArrivingBytes => _store.Read(db => db.Number(
        $"SELECT sum(size) FROM mail_files WHERE {PlaceIs.Inbox} AND message IS NULL AND origin IS NOT NULL")) ?? 0;

    /// <summary>
    /// For a message whose client id the outbox remembers: notes only the file's hash, which needs no room and is
    /// enough to tell whether the message is the same.
    /// </summary>
    /// <returns>Its number, for <see cref="Draft.Files"/>.</returns>
    public async Task<long> StageHashAsync(NodeId to, Stream content, CancellationToken stop = default)
    {
        var sha256 = await SHA256.HashDataAsync(content, stop);
        return await _store.WriteAsync(db =>
        {
            var due = KeepForAnHour(db);
            var number = db.Number(
                """
                INSERT INTO mail_files (place, peer, part, name, size, written, sha256, due)
                VALUES (?1, ?2, -1, '', 0, -1, ?3, ?4) RETURNING number
                """,
                [(int)Place.Outbox, to, sha256, due]);
            return number!.Value;
        });
    }

    /// <summary>
    /// Stores a file for a <see cref="Draft"/> to that node and box. It is dropped unless that is sent within an hour.
    /// </summary>
    /// <param name="size">If known, lets a file that cannot fit be refused before it is read.</param>
    /// <returns>Its number, for <see cref="Draft.Files"/>.</returns>
    /// <exception cref="EdgeNodeException">The recipient takes no files, or there is no room.</exception>
    public async Task<long> StageAsync(
        NodeId to, string box, string? name, Stream content, long? size = null, CancellationToken stop = default)
    {
        var forBox = box.Length > 0 ? NodeFeatures.Boxes : NodeFeatures.None;
        _posting.Require(to, NodeFeatures.Attachments | forBox);
        if (!_folder.Exists)
        {
            throw EdgeNodeException.BadRequest("This node has no folder for attached files.");
        }

        var upload = await _store.WriteAsync(db =>
        {
            var lane = Posting.LaneOfBox(db, box);
            _posting.Admit(db, to, lane, (size ?? 0) + MailTables.RowBytes);
            var cleanName = AttachedFile.CleanName(name);
            var number = db.Number(
                """
                INSERT INTO mail_files (place, peer, part, name, size, written)
                VALUES (?1, ?2, ?3, ?4, ?5, 0) RETURNING number
                """,
                [(int)Place.Outbox, to, lane.Number, cleanName, size ?? 0]);
            return new Upload(number!.Value, to, lane, cleanName, size) { Claimed = size ?? 0 };
        });
        try
        {
            await ReceiveAsync(upload, content, stop);
            return upload.Number;
        }
        catch
        {
            await DiscardAsync([upload.Number]);
            throw;
        }
    }

    /// <summary>A file that came in; null when there is none by that number.</summary>
    public AttachedFile? Find(long number) => _store.Read(db => _folder.Find(db, number));

    /// <summary>The files of all messages on this node, those that came in and those that wait to go out.</summary>
    public IReadOnlyList<AttachedFile> All() => _store.Read(_folder.All);

    /// <summary>Reads a file through and compares it with its sender's hash.</summary>
    /// <returns>The file from its start; null when it is damaged or gone.</returns>
    public static async Task<FileStream?> OpenCheckedAsync(AttachedFile file, CancellationToken stop = default)
    {
        if (file.Path is null)
        {
            return null;
        }

        FileStream? content = null;
        try
        {
            const FileShare WithAll = FileShare.ReadWrite | FileShare.Delete;
            content = new FileStream(file.Path, FileMode.Open, FileAccess.Read, WithAll, bufferSize: 0);
            var sha256 = await SHA256.HashDataAsync(content, stop);
            if (Convert.ToHexStringLower(sha256) != file.Sha256)
            {
                return null;
            }

            content.Position = 0;
            var whole = content;
            content = null;
            return whole;
        }
        catch (IOException)
        {
            return null;
        }
        finally
        {
            content?.Dispose();
        }
    }

    /// <summary>Drops those of the files that no message has taken.</summary>
    internal async Task DiscardAsync(IReadOnlyList<long> numbers)
    {
        try
        {
            var unsent = $"{PlaceIs.Outbox} AND message IS NULL AND number = ?1";
            await _store.ReclaimAsync(db => numbers.Sum(number => _folder.Drop(db, unsent, number)));
        }
        catch (EdgeNodeException)
        {
            // The next start drops them.
        }
    }

    private static T OnDisk<T>(Func<T> write)
    {
        try
        {
            return write();
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new EdgeNodeException(
                ErrorCodes.CapacityExceeded,
                "The disk is full or failing, so the file cannot be stored. Free some space and try again.",
                e);
        }
    }

    private static void OnDisk(Action write) => OnDisk<object?>(() =>
    {
        write();
        return null;
    });

    /// <returns>When the sweeper drops a stored file that no message has taken.</returns>
    private long KeepForAnHour(Db db)
    {
        var due = _clock.Stamp(db) + Sweeper.Checkpoint;
        db.AfterCommit(() => _expiry.SetBy(due));
        return due;
    }

    private async Task ReceiveAsync(Upload upload, Stream content, CancellationToken stop)
    {
        using var whole = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        using var pieceHashes = new MemoryStream();
        await using var file = OnDisk(() => _folder.OpenForWriting(upload.Number, upload.Name));
        var buffer = new byte[FilePiece.DataBytes];
        int length;
        do
        {
            length = await content.ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false, stop);
            await ClaimAsync(upload, file.Position + length);
            OnDisk(() =>
            {
                var rest = Math.Max(length, (upload.Size ?? 0) - file.Position);
                if (!_folder.DiskHasRoom(rest))
                {
                    throw new IOException("The file would leave the store too little room.");
                }

                file.Write(buffer, 0, length);
            });
            whole.AppendData(buffer, 0, length);
            pieceHashes.Write(SHA256.HashData(buffer.AsSpan(0, length)), 0, OutgoingFiles.PieceHashBytes);
        }
        while (length == buffer.Length);

        var size = file.Position;
        OnDisk(() =>
        {
            file.SetLength(size);
            file.Flush(flushToDisk: true);
            _folder.SyncFolder();
        });
        await _store.WriteAsync(db =>
        {
            var due = KeepForAnHour(db);
            db.Execute(
                """
                UPDATE mail_files SET size = ?2, written = ?2, sha256 = ?3, piece_hashes = ?4, due = ?5
                WHERE number = ?1
                """,
                [upload.Number, size, whole.GetCurrentHash(), pieceHashes.ToArray(), due]);
        });
    }

    private async Task ClaimAsync(Upload upload, long size)
    {
        if (size <= upload.Claimed)
        {
            return;
        }

        var account = Account.OfOutgoing(upload.To, upload.Lane);
        upload.Claimed = await _store.WriteAsync(db =>
        {
            var claimed = _quota.Fits(db, account, size + ClaimStep - upload.Claimed) ? size + ClaimStep : size;
            _posting.Admit(db, upload.To, upload.Lane, claimed - upload.Claimed);
            db.Execute("UPDATE mail_files SET size = ?2 WHERE number = ?1", upload.Number, claimed);
            return claimed;
        });
    }

    private sealed record Upload(long Number, NodeId To, Lane Lane, string Name, long? Size)
    {
        public long Claimed { get; set; }
    }
}
