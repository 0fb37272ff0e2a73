using System.Text;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail;

/// <param name="Position">Rises with every message, and is never used again.</param>
/// <param name="ReceivedAt">Null if the node did not know the date.</param>
public sealed record InboxMessage(
    long Position, string Id, NodeId From, string Body, DateTimeOffset? ReceivedAt, bool WasRead)
{
    public IReadOnlyList<AttachedFile> Attachments { get; init; } = [];
}

/// <summary>
/// The messages that arrived, oldest first: those for people, or those of one named box. They stay until they are
/// deleted.
/// </summary>
public sealed class Inbox
{
    private const int PageRows = 512;

    private readonly Store _store;
    private readonly InboxTable _table;
    private readonly FileFolder _files;
    private readonly Reclaimer _reclaimer;
    private readonly MailQuota _quota;
    private readonly Blockages _blockages;
    private readonly MailClock _clock;

    internal Inbox(
        string box,
        Store store,
        InboxTable table,
        FileFolder files,
        Reclaimer reclaimer,
        MailQuota quota,
        Blockages blockages,
        MailClock clock)
    {
        Box = box;
        _store = store;
        _table = table;
        _files = files;
        _reclaimer = reclaimer;
        _quota = quota;
        _blockages = blockages;
        _clock = clock;
    }

    /// <summary>
    /// Raised after mail arrived or was read; for a box, after any box changed. It runs on the store's thread, so it
    /// must be quick.
    /// </summary>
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
    public long Waiting => IsBox ? _store.Read(db => InboxTable.CountUnread(db, Box)) : _table.Unread;

    /// <summary>The position up to which everything has been read.</summary>
    public long ReadThrough => _store.Read(db => InboxTable.ReadMarkOf(db, Box));

    private bool IsBox => Box.Length > 0;

    /// <summary>The next page. It is empty at the end.</summary>
    public IReadOnlyList<InboxMessage> List(long after = 0) => Read(after, PageRows);

    /// <summary>Null when it is empty.</summary>
    public InboxMessage? Oldest() => Read(after: 0, rows: 1) is [var message] ? message : null;

    /// <summary>A sender chooses its messages' ids, so this is the oldest that has it; null when none has.</summary>
    public InboxMessage? Find(string id)
    {
        var position = _store.Read(db =>
            db.Number("SELECT position FROM mail_inbox WHERE box = ?1 AND id = ?2 ORDER BY position LIMIT 1", Box, id));
        return position is { } found ? ReadAt(found) : null;
    }

    /// <summary>The oldest message that a program may be given; null when there is none.</summary>
    internal InboxMessage? OldestNotBarred()
    {
        if (_store.Read(db => _table.FirstNotBarred(db, Box)) is not { } position)
        {
            return null;
        }

        // It may have been deleted since.
        return ReadAt(position) ?? OldestNotBarred();
    }

    /// <summary>How many of its messages no program is given.</summary>
    internal long CountBarred() => _store.Read(db => _table.CountBarred(db, Box));

    public bool Holds(long position) => _store.Read(db =>
        db.Number("SELECT 1 FROM mail_inbox WHERE position = ?2 AND +box = ?1", Box, position) is not null);

    /// <summary>Reads a page at a time, as it is enumerated.</summary>
    public IEnumerable<InboxMessage> All() => Page.All(List, message => message.Position);

    /// <summary>The position after which the newest <paramref name="count"/> messages lie.</summary>
    public long StartOfLatest(long count) => _store.Read(db => db.Number(
        "SELECT position FROM mail_inbox WHERE box = ?1 ORDER BY position DESC LIMIT 1 OFFSET ?2",
        [Box, count])) ?? 0;

    public Task MarkReadAsync(long through) => _store.ReclaimAsync(db => _table.MarkRead(db, Box, through));

    /// <summary>Their files go with them, and so do those that <see cref="TakeReadAsync"/> left.</summary>
    /// <returns>How many messages were deleted.</returns>
    public async Task<int> DeleteReadAsync(long through = long.MaxValue)
    {
        var deleted = await DeleteReadAsync(through, keepFiles: false);
        await _reclaimer.InPiecesAsync(db => _files.DropLeftBehind(db, Box));
        return deleted;
    }

    /// <summary>
    /// As <see cref="DeleteReadAsync(long)"/>, but their files stay for a day, since the reader has only been told
    /// where they are.
    /// </summary>
    public Task<int> TakeReadAsync(long through) => DeleteReadAsync(through, keepFiles: true);

    /// <summary>Deletes one message, read or not, with its files.</summary>
    /// <returns>False when there is no such message.</returns>
    public async Task<bool> DeleteAsync(long position)
    {
        var deleted = await _reclaimer.InPiecesAsync(db => _table.Delete(db, new Selection(Box, position, position)));
        return deleted > 0;
    }

    /// <summary>Deletes all that one sender has here, read or not, and its files that are still arriving.</summary>
    public async Task<long> DeleteFromAsync(NodeId sender)
    {
        var selection = new Selection(Box, 0, StartOfLatest(0), sender);
        var arriving = $"{PlaceIs.Inbox} AND message IS NULL AND peer = ?1 AND part = ?2";
        await _reclaimer.InPiecesAsync(db => _files.Drop(db, arriving, sender, Box));
        return await _reclaimer.InPiecesAsync(db => _table.Delete(db, selection));
    }

    /// <summary>
    /// Files a text that came by another way, inside the write in which the caller notes that it has seen it.
    /// </summary>
    /// <exception cref="Core.EdgeNodeException">The sender's share of the mailbox is full.</exception>
    public void Add(Db db, NodeId from, string id, string text)
    {
        var body = Encoding.UTF8.GetBytes(text);
        if (new Allowance(db, _quota).Take(Account.OfBox(from, Box), body.Length + MailTables.RowBytes) is { } full)
        {
            _blockages.Note(Place.Inbox, from, Lane.Text, full, _clock.Now + Sweeper.Checkpoint);
            throw full.ToRefusal();
        }

        _table.File(db, Box, from, id, body);
    }

    private async Task<int> DeleteReadAsync(long through, bool keepFiles)
    {
        var selection = new Selection(Box, 0, Math.Min(through, ReadThrough));
        return (int)await _reclaimer.InPiecesAsync(db => _table.Delete(db, selection, keepFiles));
    }

    private InboxMessage? ReadAt(long position) =>
        Read(position - 1, rows: 1) is [var message] && message.Position == position ? message : null;

    private List<InboxMessage> Read(long after, int rows) => _store.Read(db => _table.Read(db, Box, after, rows));
}
