using System.Buffers.Binary;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;

namespace EdgeNode.Mail.Storage;

/// <summary>Which messages of a box to delete.</summary>
/// <param name="From">Null for every sender's.</param>
internal sealed record Selection(string Box, long First, long Last, NodeId? From = null);

/// <summary>The rows of the inbox and of all boxes, and the count of unread mail that the LED shows.</summary>
internal sealed class InboxTable
{
    private readonly MailContext _mail;
    private readonly MeshClock _dates;
    private readonly FileFolder _files;
    private long _unread;

    public InboxTable(MailContext mail, MeshClock dates, FileFolder files)
    {
        _mail = mail;
        _dates = dates;
        _files = files;
        _unread = mail.Store.Read(db => CountUnread(db, string.Empty));
    }

    /// <summary>The inbox that people read has changed. All three events run on the store's thread.</summary>
    public event Action? InboxChanged;

    public event Action? BoxChanged;

    /// <summary>A message was deleted anywhere, read or not.</summary>
    public event Action? Deleted;

    /// <summary>In the inbox that people read.</summary>
    public long Unread => Interlocked.Read(ref _unread);

    public static long ReadMarkOf(Db db, string box) => db.GetValue(MarkName(box)) is { } mark ? BinaryPrimitives.ReadInt64BigEndian(mark) : 0;

    public static long CountUnread(Db db, string box) =>
        db.Number("SELECT count(*) FROM mail_inbox WHERE box = ?1 AND position > ?2", box, ReadMarkOf(db, box)) ?? 0;

    public void File(Db db, string box, NodeId from, string id, ReadOnlySpan<byte> text)
    {
        db.Execute(
            "INSERT INTO mail_inbox (id, sender, received_at, body, box) VALUES (?1, ?2, ?3, ?4, ?5)",
            id,
            from,
            _dates.Now?.ToUnixTimeSeconds(),
            _mail.Key.Seal(text),
            box);
        Announce(db, box, 1);
    }

    /// <returns>How many were unread.</returns>
    public long MarkRead(Db db, string box, long through)
    {
        var (count, last) = db.First(
            "SELECT count(*), coalesce(max(position), 0) FROM mail_inbox WHERE box = ?1 AND position > ?2 AND position <= ?3",
            static row => (row.GetInt64(0), row.GetInt64(1)),
            box,
            ReadMarkOf(db, box),
            through);
        if (count > 0)
        {
            var mark = new byte[sizeof(long)];
            BinaryPrimitives.WriteInt64BigEndian(mark, last);
            db.SetValue(MarkName(box), mark);
            Announce(db, box, -count);
        }

        return count;
    }

    /// <summary>Deletes the oldest <see cref="MailContext.PieceRows"/> of the selection.</summary>
    /// <param name="keepFiles">Their files stay for a day, for whoever was just told where they are.</param>
    /// <returns>How many messages were deleted.</returns>
    public int Delete(Db db, Selection selection, bool keepFiles = false)
    {
        var positions = db.Query(
            """
            DELETE FROM mail_inbox WHERE position IN (
                SELECT position FROM mail_inbox WHERE box = ?1 AND position BETWEEN ?2 AND ?3 AND (?4 IS NULL OR sender = ?4) ORDER BY position LIMIT ?5)
            RETURNING position
            """,
            static row => row.GetInt64(0),
            selection.Box,
            selection.First,
            selection.Last,
            selection.From,
            MailContext.PieceRows);
        if (positions.Count > 0)
        {
            var readThrough = ReadMarkOf(db, selection.Box);
            Announce(db, selection.Box, -positions.Count(position => position > readThrough));
            _files.LetGoOfDeleted(db, positions.Min(), positions.Max(), keepFiles);
            db.AfterCommit(() => Deleted?.Invoke());
        }

        return positions.Count;
    }

    private static string MarkName(string box) => box.Length == 0 ? "mail_read" : $"mail_read {box}";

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
