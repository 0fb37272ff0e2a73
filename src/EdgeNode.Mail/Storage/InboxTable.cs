using System.Buffers.Binary;
using System.Text;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Time;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Mail.Storage;

/// <summary>Which messages of a box to delete.</summary>
/// <param name="From">Null for every sender's.</param>
internal sealed record Selection(string Box, long First, long Last, NodeId? From = null);

/// <summary>The rows of the inbox and of all boxes, and the count of unread mail that the LED shows.</summary>
internal sealed class InboxTable(DataKey key, MailClock clock, MailMembers members, FileFolder files, long unread)
{
    private const int PageBytes = 256 * 1024;

    private long _unread = unread;

    /// <summary>The inbox that people read has changed. All three events run on the store's thread.</summary>
    public event Action? InboxChanged;

    public event Action? BoxChanged;

    /// <summary>A message was deleted anywhere, read or not.</summary>
    public event Action? Deleted;

    /// <summary>In the inbox that people read.</summary>
    public long Unread => Interlocked.Read(ref _unread);

    public static InboxTable Open(Store store, DataKey key, MailClock clock, MailMembers members, FileFolder files)
    {
        var unread = store.Read(db => CountUnread(db, string.Empty));
        return new InboxTable(key, clock, members, files, unread);
    }

    public static long ReadMarkOf(Db db, string box) =>
        db.GetValue(MarkName(box)) is { } mark ? BinaryPrimitives.ReadInt64BigEndian(mark) : 0;

    public static long CountUnread(Db db, string box) =>
        db.Number("SELECT count(*) FROM mail_inbox WHERE box = ?1 AND position > ?2", box, ReadMarkOf(db, box)) ?? 0;

    /// <summary>A box's messages after a position: at most so many, and fewer if they are large.</summary>
    public List<InboxMessage> Read(Db db, string box, long after, int rows)
    {
        const string Next = "FROM mail_inbox WHERE box = ?1 AND position > ?2";
        const string Sizes = $"SELECT position, length(body) {Next} ORDER BY position LIMIT ?3";
        var readThrough = ReadMarkOf(db, box);
        var last = Page.End(db, Sizes, PageBytes, box, after, rows);
        var filesByPosition = files.OfMessages(db, after + 1, last);
        return db.Query(
            $"SELECT position, id, sender, body, received_at, files {Next} AND position <= ?3 ORDER BY position",
            row => ReadMessage(row, readThrough, filesByPosition),
            [box, after, last]);
    }

    /// <summary>The position of the oldest message that a program may be given.</summary>
    public long? FirstNotBarred(Db db, string box) => db.Number(
        "SELECT position FROM mail_inbox WHERE box = ?1 AND NOT instr(?2, hex(sender)) ORDER BY position LIMIT 1",
        [box, BarredSenders(db, box)]);

    /// <summary>How many messages no program is given.</summary>
    public long CountBarred(Db db, string box)
    {
        var barred = BarredSenders(db, box);
        if (barred.Length == 0)
        {
            return 0;
        }

        return db.Number("SELECT count(*) FROM mail_inbox WHERE box = ?1 AND instr(?2, hex(sender))", box, barred) ?? 0;
    }

    public void File(Db db, string box, NodeId from, string id, ReadOnlySpan<byte> text)
    {
        db.Execute(
            "INSERT INTO mail_inbox (id, sender, received_at, body, box) VALUES (?1, ?2, ?3, ?4, ?5)",
            [id, from, clock.Date?.ToUnixTimeSeconds(), key.Seal(text), box]);
        Announce(db, box, 1);
    }

    /// <returns>How many were unread.</returns>
    public long MarkRead(Db db, string box, long through)
    {
        var (count, last) = db.First(
            """
            SELECT count(*), coalesce(max(position), 0) FROM mail_inbox
            WHERE box = ?1 AND position > ?2 AND position <= ?3
            """,
            static row => (row.GetInt64(0), row.GetInt64(1)),
            [box, ReadMarkOf(db, box), through]);
        if (count > 0)
        {
            var mark = new byte[sizeof(long)];
            BinaryPrimitives.WriteInt64BigEndian(mark, last);
            db.SetValue(MarkName(box), mark);
            Announce(db, box, -count);
        }

        return count;
    }

    /// <summary>Deletes the oldest <see cref="Reclaimer.PieceRows"/> of the selection.</summary>
    /// <param name="keepFiles">Their files stay for a day, for whoever was just told where they are.</param>
    /// <returns>How many messages were deleted.</returns>
    public int Delete(Db db, Selection selection, bool keepFiles = false)
    {
        var positions = db.Query(
            """
            DELETE FROM mail_inbox WHERE position IN (
                SELECT position FROM mail_inbox
                WHERE box = ?1 AND position BETWEEN ?2 AND ?3 AND (?4 IS NULL OR sender = ?4)
                ORDER BY position LIMIT ?5)
            RETURNING position
            """,
            static row => row.GetInt64(0),
            [selection.Box, selection.First, selection.Last, selection.From, Reclaimer.PieceRows]);
        if (positions.Count > 0)
        {
            var readThrough = ReadMarkOf(db, selection.Box);
            Announce(db, selection.Box, -positions.Count(position => position > readThrough));
            files.LetGoOfDeleted(db, positions.Min(), positions.Max(), keepFiles);
            db.AfterCommit(() => Deleted?.Invoke());
        }

        return positions.Count;
    }

    private static string MarkName(string box) => box.Length == 0 ? "mail_read" : $"mail_read {box}";

    /// <summary>A message whose files' rows went with a damaged store must not pass for one without files.</summary>
    private static List<AttachedFile> WithLost(List<AttachedFile> known, long count)
    {
        while (known.Count < count)
        {
            known.Add(new AttachedFile(Number: 0, "A file", Size: 0, Sha256: string.Empty, Path: null));
        }

        return known;
    }

    private InboxMessage ReadMessage(
        SqliteDataReader row, long readThrough, Dictionary<long, List<AttachedFile>> filesByPosition)
    {
        var position = row.GetInt64(0);
        IReadOnlyList<AttachedFile> attachments = [];
        if (row.GetInt64OrNull(5) is { } fileCount)
        {
            attachments = WithLost(filesByPosition.GetValueOrDefault(position) ?? [], fileCount);
        }

        return new InboxMessage(
            Position: position,
            Id: row.GetString(1),
            From: row.GetNodeId(2),
            Body: Encoding.UTF8.GetString(key.Open(row.GetBlob(3))),
            ReceivedAt: row.GetInt64OrNull(4) is { } date ? DateTimeOffset.FromUnixTimeSeconds(date) : null,
            WasRead: position <= readThrough)
        {
            Attachments = attachments,
        };
    }

    /// <summary>Those that have mail in the box, as SQLite's <c>hex</c> spells them.</summary>
    private string BarredSenders(Db db, string box)
    {
        var barred = new StringBuilder();
        foreach (var sender in ShareTable.SendersIn(db, box))
        {
            if (members.IsBarred(sender))
            {
                barred.Append(Convert.ToHexString(sender.ToArray())).Append(' ');
            }
        }

        return barred.ToString();
    }

    private void Announce(Db db, string box, long moreUnread) => db.AfterCommit(() =>
    {
        if (box.Length > 0)
        {
            BoxChanged?.Invoke();
        }
        else if (moreUnread != 0)
        {
            Interlocked.Add(ref _unread, moreUnread);
            InboxChanged?.Invoke();
        }
    });
}
