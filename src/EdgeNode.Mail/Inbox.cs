using System.Text;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Storage;

namespace EdgeNode.Mail;

/// <param name="Position">Rises with every message, and is never used again.</param>
/// <param name="ReceivedAt">Null if the node did not know the date.</param>
public sealed record InboxMessage(long Position, string Id, NodeId From, string Body, DateTimeOffset? ReceivedAt, bool WasRead)
{
    public IReadOnlyList<AttachedFile> Attachments { get; init; } = [];
}

/// <summary>The messages that arrived, oldest first: those for people, or those of one named box. They stay until they are deleted.</summary>
public sealed class Inbox
{
    private const int PageBytes = 256 * 1024;
    private const int PageRows = 512;

    private readonly MailContext _mail;
    private readonly InboxTable _table;
    private readonly FileFolder _files;

    internal Inbox(MailContext mail, InboxTable table, FileFolder files, string box)
    {
        _mail = mail;
        _table = table;
        _files = files;
        Box = box;
    }

    /// <summary>Raised after mail arrived or was read; for a box, after any box changed. It runs on the store's thread, so it must be quick.</summary>
    public event Action? Changed
    {
        add
        {
            if (IsBox)
            {
                _table.BoxChanged += value;
            }
            else
            {
                _table.InboxChanged += value;
            }
        }

        remove
        {
            _table.BoxChanged -= value;
            _table.InboxChanged -= value;
        }
    }

    /// <summary>Empty for the inbox that people read.</summary>
    public string Box { get; }

    /// <summary>How many messages nobody has read yet.</summary>
    public long Waiting => IsBox ? _mail.Store.Read(db => InboxTable.CountUnread(db, Box)) : _table.Unread;

    /// <summary>The position up to which everything has been read.</summary>
    public long ReadThrough => _mail.Store.Read(db => InboxTable.ReadMarkOf(db, Box));

    private bool IsBox => Box.Length > 0;

    /// <summary>The next page. It is empty at the end.</summary>
    public IReadOnlyList<InboxMessage> List(long after = 0) => Read(after, PageRows);

    /// <summary>Null when it is empty.</summary>
    public InboxMessage? Oldest() => Read(after: 0, rows: 1) is [var message] ? message : null;

    /// <summary>A sender chooses its messages' ids, so this is the oldest that has it; null when none has.</summary>
    public InboxMessage? Find(string id)
    {
        var position = _mail.Store.Read(db => db.Number("SELECT position FROM mail_inbox WHERE box = ?1 AND id = ?2 ORDER BY position LIMIT 1", Box, id));
        return position is { } found && Read(found - 1, rows: 1) is [var message] && message.Position == found ? message : null;
    }

    /// <summary>The oldest message that a program may be given; null when there is none.</summary>
    internal InboxMessage? OldestNotBarred()
    {
        var position = _mail.Store.Read(db => db.Number(
            "SELECT position FROM mail_inbox WHERE box = ?1 AND NOT instr(?2, hex(sender)) ORDER BY position LIMIT 1", Box, BarredSenders(db)));
        if (position is not { } found)
        {
            return null;
        }

        // It may have been deleted since.
        return Read(found - 1, rows: 1) is [var message] && message.Position == found ? message : OldestNotBarred();
    }

    /// <summary>How many of its messages no program is given.</summary>
    internal long CountBarred() => _mail.Store.Read(db => BarredSenders(db) is { Length: > 0 } barred
        ? db.Number("SELECT count(*) FROM mail_inbox WHERE box = ?1 AND instr(?2, hex(sender))", Box, barred) ?? 0
        : 0);

    public bool Holds(long position) =>
        _mail.Store.Read(db => db.Number("SELECT 1 FROM mail_inbox WHERE position = ?2 AND +box = ?1", Box, position)) is not null;

    /// <summary>Reads a page at a time, as it is enumerated.</summary>
    public IEnumerable<InboxMessage> All() => Page.All(List, message => message.Position);

    /// <summary>The position after which the newest <paramref name="count"/> messages lie.</summary>
    public long StartOfLatest(long count) =>
        _mail.Store.Read(db => db.Number("SELECT position FROM mail_inbox WHERE box = ?1 ORDER BY position DESC LIMIT 1 OFFSET ?2", Box, count)) ?? 0;

    public Task MarkReadAsync(long through) => _mail.Store.ReclaimAsync(db => _table.MarkRead(db, Box, through));

    /// <summary>Their files go with them, and so do those that <see cref="TakeReadAsync"/> left.</summary>
    /// <returns>How many messages were deleted.</returns>
    public async Task<int> DeleteReadAsync(long through = long.MaxValue)
    {
        var deleted = await DeleteReadAsync(through, keepFiles: false);
        await _mail.ReclaimInPiecesAsync(db => _files.DropLeftBehind(db, Box));
        return deleted;
    }

    /// <summary>As <see cref="DeleteReadAsync(long)"/>, but their files stay for a day, since the reader has only been told where they are.</summary>
    public Task<int> TakeReadAsync(long through) => DeleteReadAsync(through, keepFiles: true);

    /// <summary>Deletes one message, read or not, with its files.</summary>
    /// <returns>False when there is no such message.</returns>
    public async Task<bool> DeleteAsync(long position) => await _mail.ReclaimInPiecesAsync(db => _table.Delete(db, new Selection(Box, position, position))) > 0;

    /// <summary>Deletes all that one sender has here, read or not, and its files that are still arriving.</summary>
    public async Task<long> DeleteFromAsync(NodeId sender)
    {
        var selection = new Selection(Box, 0, StartOfLatest(0), sender);
        await _mail.ReclaimInPiecesAsync(db => _files.Drop(db, "place = 0 AND message IS NULL AND peer = ?1 AND part = ?2", sender, Box));
        return await _mail.ReclaimInPiecesAsync(db => _table.Delete(db, selection));
    }

    /// <summary>Files a text that came by another way, inside the write in which the caller notes that it has seen it.</summary>
    /// <exception cref="Core.EdgeNodeException">The sender's share of the mailbox is full.</exception>
    public void Add(Db db, NodeId from, string id, string text)
    {
        var body = Encoding.UTF8.GetBytes(text);
        if (new Allowance(db, _mail.Quota).Take(Account.OfBox(from, Box), body.Length + MailTables.RowBytes) is { } full)
        {
            _mail.Blockages.Note(Place.Inbox, from, Wire.Lane.Text, full, _mail.Clock.Now + Sweeper.Checkpoint);
            throw full.ToRefusal();
        }

        _table.File(db, Box, from, id, body);
    }

    /// <summary>A message whose files' rows went with a damaged store must not pass for one without files.</summary>
    private static List<AttachedFile> WithLost(List<AttachedFile> known, long count)
    {
        while (known.Count < count)
        {
            known.Add(new AttachedFile(Number: 0, "A file", Size: 0, Sha256: string.Empty, Path: null));
        }

        return known;
    }

    /// <summary>Those that have mail in this box, as SQLite's <c>hex</c> spells them.</summary>
    private string BarredSenders(Db db)
    {
        var barred = new StringBuilder();
        foreach (var sender in ShareTable.SendersIn(db, Box))
        {
            if (_mail.IsBarred(sender))
            {
                barred.Append(Convert.ToHexString(sender.ToArray())).Append(' ');
            }
        }

        return barred.ToString();
    }

    private async Task<int> DeleteReadAsync(long through, bool keepFiles)
    {
        var selection = new Selection(Box, 0, Math.Min(through, ReadThrough));
        return (int)await _mail.ReclaimInPiecesAsync(db => _table.Delete(db, selection, keepFiles));
    }

    private List<InboxMessage> Read(long after, int rows) => _mail.Store.Read(db =>
    {
        const string Next = "FROM mail_inbox WHERE box = ?1 AND position > ?2";
        var readThrough = InboxTable.ReadMarkOf(db, Box);
        var last = Page.End(db, $"SELECT position, length(body) {Next} ORDER BY position LIMIT ?3", PageBytes, Box, after, rows);
        var files = _files.OfMessages(db, after + 1, last);
        return db.Query(
            $"SELECT position, id, sender, body, received_at, files {Next} AND position <= ?3 ORDER BY position",
            row => new InboxMessage(
                row.GetInt64(0),
                row.GetString(1),
                row.GetNodeId(2),
                Encoding.UTF8.GetString(_mail.Key.Open(row.GetBlob(3))),
                row.GetInt64OrNull(4) is { } date ? DateTimeOffset.FromUnixTimeSeconds(date) : null,
                row.GetInt64(0) <= readThrough)
            {
                Attachments = row.GetInt64OrNull(5) is { } count ? WithLost(files.GetValueOrDefault(row.GetInt64(0)) ?? [], count) : [],
            },
            Box,
            after,
            last);
    });
}
