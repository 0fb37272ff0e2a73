using System.Buffers.Binary;
using System.Text;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mail.Storage;

namespace EdgeNode.Mail;

/// <param name="Position">Rises with every message, and is never used again.</param>
/// <param name="ReceivedAt">Null if the node did not know the date.</param>
public sealed record InboxMessage(long Position, string Id, NodeId From, string Body, DateTimeOffset? ReceivedAt, bool WasRead);

/// <summary>The text messages that arrived, oldest first. They stay until they have been read and deleted.</summary>
public sealed class Inbox
{
    private const string ReadMark = "mail_read";
    private const int PageBytes = 256 * 1024;

    private readonly MailContext _mail;
    private readonly MeshClock _dates;
    private long _waiting;

    internal Inbox(MailContext mail, MeshClock dates)
    {
        (_mail, _dates) = (mail, dates);
        _waiting = mail.Store.Read(db => db.Number("SELECT count(*) FROM mail_inbox WHERE position > ?1", ReadMarkOf(db))) ?? 0;
    }

    /// <summary>Raised after mail arrived or was read. It runs on the store's thread, so it must be quick.</summary>
    public event Action? Changed;

    /// <summary>How many messages nobody has read yet.</summary>
    public long Waiting => Interlocked.Read(ref _waiting);

    /// <summary>The position up to which everything has been read.</summary>
    public long ReadThrough => _mail.Store.Read(ReadMarkOf);

    /// <summary>The next page. It is empty at the end.</summary>
    public IReadOnlyList<InboxMessage> List(long after = 0) => _mail.Store.Read(db =>
    {
        var readThrough = ReadMarkOf(db);
        return db.Query(
            "SELECT position, id, sender, body, received_at FROM mail_inbox WHERE position > ?1 AND position <= ?2 ORDER BY position",
            row => new InboxMessage(
                row.GetInt64(0),
                row.GetString(1),
                row.GetNodeId(2),
                Encoding.UTF8.GetString(_mail.Key.Open(row.GetBlob(3))),
                row.GetInt64OrNull(4) is { } date ? DateTimeOffset.FromUnixTimeSeconds(date) : null,
                row.GetInt64(0) <= readThrough),
            after,
            Page.End(db, "SELECT position, length(body) FROM mail_inbox WHERE position > ?1 ORDER BY position LIMIT 512", PageBytes, after));
    });

    /// <summary>Reads a page at a time, as it is enumerated.</summary>
    public IEnumerable<InboxMessage> All() => Page.All(List, message => message.Position);

    /// <summary>The position after which the newest <paramref name="count"/> messages lie.</summary>
    public long StartOfLatest(long count) => _mail.Store.Read(db => db.Number("SELECT position FROM mail_inbox ORDER BY position DESC LIMIT 1 OFFSET ?1", count)) ?? 0;

    public Task MarkReadAsync(long through) => _mail.Store.WriteAsync(db =>
    {
        var (count, last) = db.First(
            "SELECT count(*), coalesce(max(position), 0) FROM mail_inbox WHERE position > ?1 AND position <= ?2",
            static row => (row.GetInt64(0), row.GetInt64(1)),
            ReadMarkOf(db),
            through);
        if (count > 0)
        {
            var mark = new byte[sizeof(long)];
            BinaryPrimitives.WriteInt64BigEndian(mark, last);
            db.SetValue(ReadMark, mark);
            Count(db, -count);
        }
    });

    /// <returns>How many messages were deleted.</returns>
    public Task<int> DeleteReadAsync(long through = long.MaxValue) => _mail.Store.WriteAsync(db =>
    {
        var deleted = db.Execute("DELETE FROM mail_inbox WHERE position <= ?1", Math.Min(through, ReadMarkOf(db)));
        _mail.Quota.Recheck(db);
        return deleted;
    });

    /// <summary>Files a text that came by another way, inside the write in which the caller notes that it has seen it.</summary>
    /// <exception cref="Core.EdgeNodeException">The mailbox is full.</exception>
    public void Add(Db db, NodeId from, string id, string text)
    {
        _mail.Quota.AdmitIncoming(db);
        File(db, from, id, Encoding.UTF8.GetBytes(text));
    }

    internal void File(Db db, NodeId from, string id, ReadOnlySpan<byte> text)
    {
        db.Execute(
            "INSERT INTO mail_inbox (id, sender, received_at, body) VALUES (?1, ?2, ?3, ?4)", id, from, _dates.Now?.ToUnixTimeSeconds(), _mail.Key.Seal(text));
        Count(db, 1);
    }

    private static long ReadMarkOf(Db db) => db.GetValue(ReadMark) is { } mark ? BinaryPrimitives.ReadInt64BigEndian(mark) : 0;

    private void Count(Db db, long change) => db.AfterCommit(() =>
    {
        Interlocked.Add(ref _waiting, change);
        Changed?.Invoke();
    });
}
