using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Storage;

/// <summary>
/// Puts files together from their pieces. The first piece claims the room for the whole file. Each piece is on disk
/// before the write that notes it commits, so a piece that comes again after a crash only overwrites itself.
/// </summary>
internal sealed class IncomingFiles(FileFolder folder, MailMembers members, Alarm expiry)
{
    private static readonly string Arriving = $"{PlaceIs.Inbox} AND message IS NULL AND peer = ?1";

    public bool AreTaken => folder.Exists;

    /// <summary>Whether room was claimed for a file of that message.</summary>
    public static bool HaveCome(Db db, Arrival message) => db.Number(
        $"SELECT 1 FROM mail_files WHERE {Arriving} AND origin = ?2",
        [message.Letter.From, Origin(message, message.Seq, 0)]) is not null;

    /// <summary>
    /// Gives a message that was just filed its files. One that never came is listed all the same, and takes no room.
    /// </summary>
    public static void Attach(Db db, Arrival arrival, MessageBody message, long position)
    {
        var sender = arrival.Letter.From;
        db.Execute("UPDATE mail_inbox SET files = ?2 WHERE position = ?1", position, message.Files.Count);
        foreach (var (index, file) in message.Files.Index())
        {
            var attached = db.Execute(
                $"""
                UPDATE mail_files SET message = ?3, sha256 = ?4, origin = NULL, letter_seq = NULL, due = NULL
                WHERE {Arriving} AND origin = ?2
                """,
                [sender, Origin(arrival, arrival.Seq, index), position, file.Sha256]);
            if (attached == 0)
            {
                db.Execute(
                    """
                    INSERT INTO mail_files (place, peer, part, name, size, written, sha256, message)
                    VALUES (?1, ?2, ?3, ?4, 0, -1, ?5, ?6)
                    """,
                    [(int)Place.Inbox, sender, message.Box, file.Name, file.Sha256, position]);
            }
        }
    }

    /// <returns>Null once the piece is on disk. Otherwise nothing was noted.</returns>
    public Blockage? Take(Db db, Arrival arrival, Allowance room)
    {
        var piece = FilePiece.Parse(arrival.Letter.Body);
        var sender = arrival.Letter.From;
        var messageSeq = arrival.Seq + piece.Ahead;
        var origin = Origin(arrival, messageSeq, piece.Index);
        var file = db.First(
            $"SELECT number, name, size, written FROM mail_files WHERE {Arriving} AND origin = ?2",
            static row => new PartialFile(row.GetInt64(0), row.GetString(1), row.GetInt64(2), row.GetInt64(3)),
            sender,
            origin);

        // The pieces before it went with a store that was restored. Its message will say that the file is not whole.
        if (piece.Offset != (file?.Written ?? 0) || piece.Size != (file?.Size ?? piece.Size))
        {
            return null;
        }

        if (file is null && room.Take(Account.OfBox(sender, piece.Box), piece.Size + MailTables.RowBytes) is { } full)
        {
            return full;
        }

        try
        {
            // The first piece asks for the whole file. Each later one asks again, since others write to the disk too.
            if (!folder.DiskHasRoom(file is null ? piece.Size : piece.Data.Length))
            {
                return NoDisk(piece);
            }

            db.Attempt(_ => Write(db, file ?? Begin(db, arrival, piece, origin, messageSeq), piece));
            return null;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return NoDisk(piece);
        }
    }

    /// <summary>Drops the files whose message the lane has passed, since it was cancelled or ran out.</summary>
    public void DropOvertaken(Db db, NodeId sender, long through) =>
        folder.Drop(db, $"{Arriving} AND letter_seq BETWEEN ?2 AND ?3", sender, Lane.Of(through).Floor, through);

    private static string Origin(Arrival arrival, long messageSeq, int index) =>
        $"{arrival.Letter.Id.Run} {messageSeq} {index}";

    private Blockage NoDisk(FilePiece piece)
    {
        var here = members.OwnName;
        var mebibytes = piece.Size / (double)MailOptions.MiB;
        return new Blockage(
            $"{here}'s disk is too full, or failing, for an attached file of {mebibytes:0.#} MiB.",
            $"Free some space on {here}, or have the sender take it back with `edgenode outbox cancel`.");
    }

    private PartialFile Begin(Db db, Arrival arrival, FilePiece piece, string origin, long messageSeq)
    {
        // Its message may be held behind a full inbox for a while after its life has ended.
        var due = arrival.Due + Settlement.Day;
        var number = db.Number(
            """
            INSERT INTO mail_files (place, peer, part, name, size, written, origin, letter_seq, due)
            VALUES (?1, ?2, ?3, ?4, ?5, 0, ?6, ?7, ?8) RETURNING number
            """,
            [(int)Place.Inbox, arrival.Letter.From, piece.Box, piece.Name, piece.Size, origin, messageSeq, due]);
        db.AfterCommit(() => expiry.SetBy(due));
        return new PartialFile(number!.Value, piece.Name, piece.Size, Written: 0);
    }

    private void Write(Db db, PartialFile file, FilePiece piece)
    {
        var written = piece.Offset + piece.Data.Length;
        using (var stream = folder.OpenForWriting(file.Number, file.Name))
        {
            // A file that has lost its earlier pieces, as from an older backup, must never look whole.
            if (stream.Length < piece.Offset)
            {
                return;
            }

            stream.Position = piece.Offset;
            stream.Write(piece.Data.Span);
            stream.SetLength(written);
            stream.Flush(flushToDisk: true);
        }

        if (piece.Offset == 0)
        {
            folder.SyncFolder();
        }

        db.Execute("UPDATE mail_files SET written = ?2 WHERE number = ?1", file.Number, written);
    }

    private sealed record PartialFile(long Number, string Name, long Size, long Written);
}
