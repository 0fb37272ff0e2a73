using System.Security.Cryptography;
using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Wire;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Storage;

/// <summary>A file that was stored for a message that is yet to be sent.</summary>
internal sealed record StagedFile(long Number, ListedFile Listed);

/// <summary>
/// The sender's copies of attached files. The outbox has a small row for each piece, and the piece is read when it
/// leaves.
/// </summary>
internal sealed class OutgoingFiles(FileFolder folder, MailMembers members)
{
    /// <summary>So much of each piece's SHA-256 is kept, to notice a copy that has rotted while it waited.</summary>
    public const int PieceHashBytes = 8;

    /// <exception cref="EdgeNodeException">There is no such file for that recipient.</exception>
    public static StagedFile Find(Db db, NodeId to, long number)
    {
        var file = db.First(
            $"""
            SELECT name, size, sha256 FROM mail_files
            WHERE number = ?1 AND {PlaceIs.Outbox} AND peer = ?2 AND message IS NULL AND sha256 IS NOT NULL
            """,
            row => new StagedFile(number, new ListedFile(row.GetString(0), row.GetInt64(1), row.GetBlob(2))),
            [number, to]);
        return file ?? throw EdgeNodeException.NotFound(
            $"No file {number} waits to be attached for that recipient. One is kept for an hour; store it again.");
    }

    /// <summary>The lane in which the file has claimed its room.</summary>
    public static long? LaneNumberOf(Db db, StagedFile file) =>
        db.Number("SELECT part FROM mail_files WHERE number = ?1", file.Number);

    /// <summary>The bodies of the outbox's rows for the pieces, which go just ahead of their message.</summary>
    public static List<ReadOnlyMemory<byte>> PiecesOf(IReadOnlyList<StagedFile> files)
    {
        var ahead = files.Sum(file => FilePiece.CountFor(file.Listed.Size));
        var bodies = new List<ReadOnlyMemory<byte>>();
        foreach (var (index, file) in files.Index())
        {
            for (var piece = 0L; piece < FilePiece.CountFor(file.Listed.Size); piece++)
            {
                bodies.Add(new Pointer(file.Number, index, piece, ahead).ToBytes());
                ahead--;
            }
        }

        return bodies;
    }

    public static long LettersAhead(ReadOnlyMemory<byte> pointer) => Pointer.Parse(pointer).Ahead;

    /// <param name="first">The outbox's number of the first piece of any of that message's files.</param>
    public static void Attach(Db db, StagedFile file, long first, long message) => db.Execute(
        "UPDATE mail_files SET first = ?2, message = ?3, due = NULL WHERE number = ?1",
        [file.Number, first, message]);

    /// <returns>Null when the file is gone, or is no longer what was stored.</returns>
    /// <exception cref="EdgeNodeException">The disk failed, which may pass.</exception>
    public FilePiece? Read(Db db, ReadOnlyMemory<byte> pointerBytes)
    {
        var pointer = Pointer.Parse(pointerBytes);
        var found = db.First(
            """
            SELECT name, size, substr(piece_hashes, ?2, ?3), (SELECT box FROM mail_lanes WHERE lane = part)
            FROM mail_files WHERE number = ?1
            """,
            static row => new StoredPiece(
                Name: row.GetString(0),
                Size: row.GetInt64(1),
                Hash: row.GetBlob(2),
                Box: row.GetStringOrNull(3) ?? string.Empty),
            [pointer.File, 1 + (pointer.Piece * PieceHashBytes), PieceHashBytes]);
        if (found is null)
        {
            return null;
        }

        var offset = pointer.Piece * FilePiece.DataBytes;
        var data = new byte[Math.Min(FilePiece.DataBytes, found.Size - offset)];
        try
        {
            var path = folder.PathOf(pointer.File, found.Name);
            using var file = File.OpenHandle(
                path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            RandomAccess.Read(file, data, offset);
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState, $"{members.OwnName} cannot read its copy of {found.Name}: {e.Message}", e);
        }

        return SHA256.HashData(data).AsSpan(0, PieceHashBytes).SequenceEqual(found.Hash)
            ? new FilePiece(pointer.Ahead, pointer.Index, found.Box, found.Name, found.Size, offset, data)
            : null;
    }

    /// <summary>Deletes the files of which no piece waits any more.</summary>
    public void DropSettled(Db db) => folder.Drop(
        db,
        $"""
        {PlaceIs.Outbox} AND message IS NOT NULL AND NOT EXISTS (
            SELECT 1 FROM mail_outbox AS o WHERE o.number BETWEEN first AND message AND +o.{StateIs.Waiting})
        """);

    private sealed record StoredPiece(string Name, long Size, byte[] Hash, string Box);

    private sealed record Pointer(long File, int Index, long Piece, long Ahead)
    {
        public static Pointer Parse(ReadOnlyMemory<byte> stored) => Pack.Read(stored, static (ref reader) =>
        {
            reader.ReadFields(4);
            return new Pointer(reader.ReadInt64(), reader.ReadInt32(), reader.ReadInt64(), reader.ReadInt64());
        });

        public byte[] ToBytes() => Pack.Write((ref writer) =>
        {
            writer.WriteArrayHeader(4);
            writer.Write(File);
            writer.Write(Index);
            writer.Write(Piece);
            writer.Write(Ahead);
        });
    }
}
