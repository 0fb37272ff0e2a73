using EdgeNode.Nexus.Content;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Rooms;

/// <summary>
/// One walk down a peer's pages of a room, newest first, until the rest is known. A walk that is cut short leaves a gap behind
/// messages that are known, so it is noted as unfinished before it takes the first of them, and until it or a later one gets through.
/// </summary>
internal sealed class HistoryWalk(RoomService rooms, Bitswap bitswap, PeerId peer, Room room)
{
    public const int MaxPages = 4096;

    private const int NotesKept = 4096;

    /// <summary>Once a room has been walked and has no gap, so many pages in a row with nothing new mean that the rest is known too.</summary>
    private const int StalePages = 3;

    private readonly MessageTable _table = room.Log.Table;

    /// <summary>Stands among the CIDs of the pages at which walks end.</summary>
    private readonly string _unfinished = $"unfinished/{peer}";

    /// <summary>False when it is worth trying again.</summary>
    /// <exception cref="InvalidDataException">A page holds a forged message.</exception>
    public async Task<bool> RunAsync(Cid root, CancellationToken stop)
    {
        var resumed = IsNoted(_unfinished);
        List<string> walked = [];
        var (stale, bytes, unfinished) = (0, 0L, resumed);
        for (var next = root; next is not null && !IsNoted(next.ToString());)
        {
            var (block, denied) = await bitswap.SearchAsync(next, peer, stop);
            if ((block is null && !denied) || rooms.Find(room.Id) != room)
            {
                return false;
            }

            // A peer lets its oldest pages go, and its history ends there.
            if (MessagePage.Decode(block, room.Name) is not { } page)
            {
                break;
            }

            List<ChatMessage> news = [.. page.Messages.Where(message => !_table.Contains(room.Id, message))];
            if (news.Count > 0 && !unfinished)
            {
                await NoteAsync([_unfinished]);
                unfinished = true;
            }

            await ImportAsync(news);
            walked.Add(next.ToString());
            (next, stale, bytes) = (page.Previous, news.Count > 0 ? 0 : stale + 1, bytes + block!.Length);
            if (walked.Count >= MaxPages || bytes >= 3 * _table.RoomBytes || (stale >= StalePages && !resumed && OtherWalksGotThrough()))
            {
                break;
            }
        }

        if (walked.Count == 0 && !IsNoted(root.ToString()))
        {
            return false;
        }

        // Only the two newest pages are noted: the head, which changes, and the full page behind it, at which later walks will end.
        if (unfinished || walked.Count > 1)
        {
            await room.Log.FlushAsync();
            await NoteAsync([.. walked.Take(2)]);
        }

        return true;
    }

    private bool IsNoted(string note) => _table.Store.Read(db => db.Number("SELECT 1 FROM nexus_walked WHERE room = ?1 AND cid = ?2", room.Id, note)) == 1;

    /// <summary>False also when there was none.</summary>
    private bool OtherWalksGotThrough() => _table.Store.Read(db =>
        db.Number("SELECT min(cid NOT LIKE 'unfinished/%') FROM nexus_walked WHERE room = ?1 AND cid <> ?2", room.Id, _unfinished)) == 1;

    /// <summary>The notes take the place of the one that this walk is unfinished.</summary>
    private Task NoteAsync(List<string> notes) => _table.Store.WriteAsync(db =>
    {
        db.Execute("DELETE FROM nexus_walked WHERE room = ?1 AND cid = ?2", room.Id, _unfinished);
        foreach (var note in notes)
        {
            db.Execute("INSERT OR IGNORE INTO nexus_walked (room, cid) VALUES (?1, ?2)", room.Id, note);
        }

        db.Execute("DELETE FROM nexus_walked WHERE rowid <= (SELECT max(rowid) FROM nexus_walked) - ?1", NotesKept);
    });

    private async Task ImportAsync(List<ChatMessage> messages)
    {
        foreach (var message in messages)
        {
            await room.Log.AppendAsync(room.Id, message.Signed.Verify() ? message : throw new InvalidDataException("A page of history holds a forged message."));
        }
    }
}
