using EdgeNode.Core.Storage;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Rooms;

/// <param name="Seq">The order of arrival at this node.</param>
/// <param name="Place">With the id, the order in which a room is read.</param>
public sealed record LoggedMessage(long Seq, string Room, long Place, ChatMessage Message);

/// <summary>
/// The rooms' messages in the store, as they were signed. A room keeps <paramref name="roomBytes"/> of others' messages, and as much
/// of this node's own, so that no flood pushes those out.
/// </summary>
internal sealed class MessageTable(Store store, PeerId self, long roomBytes)
{
    /// <summary>How much is read into memory at once.</summary>
    private const int SliceBytes = 256 * 1024;

    private const string Schema = """
        CREATE TABLE nexus_messages (
            seq INTEGER PRIMARY KEY, room TEXT NOT NULL, place INTEGER NOT NULL, id TEXT NOT NULL, sender BLOB NOT NULL,
            own INTEGER NOT NULL, page INTEGER, signed BLOB NOT NULL, UNIQUE (room, id, sender));
        CREATE INDEX nexus_messages_in_order ON nexus_messages (room, place, id);
        CREATE TABLE nexus_usage (room TEXT NOT NULL, own INTEGER NOT NULL, bytes INTEGER NOT NULL, PRIMARY KEY (room, own)) WITHOUT ROWID;
        CREATE TABLE nexus_walked (room TEXT NOT NULL, cid TEXT NOT NULL, UNIQUE (room, cid));
        """;

    public Store Store => store;

    public long RoomBytes => roomBytes;

    /// <summary>The last number of arrival that had been used when the table was opened.</summary>
    public long LastSeqAtOpen { get; private init; }

    public static MessageTable Open(Store store, PeerId self, long roomBytes)
    {
        store.Migrate("nexus_messages", Schema);

        // The history is walked again, for the messages that were lost.
        store.MendOnce("nexus_messages", db => db.ExecuteScript("""
            DELETE FROM nexus_walked;
            DELETE FROM nexus_usage;
            INSERT INTO nexus_usage (room, own, bytes)
                SELECT room, own, sum(length(signed)) FROM nexus_messages GROUP BY room, own;
            """));
        var last = store.Read(db => db.Number("SELECT max(seq) FROM nexus_messages")) ?? 0;
        return new MessageTable(store, self, roomBytes) { LastSeqAtOpen = last };
    }

    public bool Contains(string room, ChatMessage message) => store.Read(db =>
        db.Number("SELECT 1 FROM nexus_messages WHERE room = ?1 AND id = ?2 AND sender = ?3", room, message.Id, message.Sender.Key.ToArray())) == 1;

    public string? GreatestId(string room) =>
        store.Read(db => db.First("SELECT max(id) FROM nexus_messages WHERE room = ?1", row => row.GetStringOrNull(0), room));

    public ChatMessage? Find(string room, string id) => store.Read(db =>
        db.First("SELECT signed FROM nexus_messages WHERE room = ?1 AND id = ?2 ORDER BY seq", row => ChatMessage.Parse(row.GetBlob(0)), room, id));

    /// <summary>The numbers of the last messages in reading order, oldest first.</summary>
    public List<long> Latest(string room, int limit, long upTo)
    {
        var numbers = store.Read(db => db.Query(
            "SELECT seq FROM nexus_messages WHERE room = ?1 AND +seq <= ?2 ORDER BY place DESC, id DESC LIMIT ?3", row => row.GetInt64(0), room, upTo, limit));
        numbers.Reverse();
        return numbers;
    }

    /// <summary>Null when the message has been trimmed away since its number was read.</summary>
    public ChatMessage? Get(long seq) =>
        store.Read(db => db.First("SELECT signed FROM nexus_messages WHERE seq = ?1", row => row.GetBlob(0), seq)) is { } bytes
            ? ChatMessage.Parse(bytes)
            : null;

    /// <summary>Some of what arrived after <paramref name="after"/>, and the number to go on from.</summary>
    public (List<ChatMessage> Messages, long Cursor) Slice(string room, long after, long upTo)
    {
        List<ChatMessage> messages = [];
        var (rows, bytes, cursor) = (0, 0, after);
        store.Read(db =>
        {
            db.ForEach("SELECT seq, signed FROM nexus_messages WHERE +room = ?1 AND seq > ?2 AND seq <= ?3 ORDER BY seq LIMIT 256", row =>
            {
                rows++;
                if (bytes < SliceBytes)
                {
                    var signed = row.GetBlob(1);
                    (cursor, bytes) = (row.GetInt64(0), bytes + signed.Length);
                    messages.AddRange(ChatMessage.Parse(signed) is { } message ? [message] : []);
                }
            }, room, after, upTo);
            return rows;
        });
        return (messages, rows == 0 ? upTo : cursor);
    }

    public Task InsertAsync(LoggedMessage[] batch) => store.WriteAsync(db =>
    {
        foreach (var group in batch.GroupBy(entry => entry.Room))
        {
            long own = 0, others = 0;
            foreach (var (seq, room, place, message) in group)
            {
                var (mine, signed) = (message.Sender == self, message.Signed.Bytes);
                var added = signed.Length * db.Execute(
                    "INSERT OR IGNORE INTO nexus_messages (seq, room, place, id, sender, own, signed) "
                    + "VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7)",
                    seq, room, place, message.Id, message.Sender.Key.ToArray(), mine, signed);
                (own, others) = mine ? (own + added, others) : (own, others + added);
            }

            Account(db, group.Key, own: true, own);
            Account(db, group.Key, own: false, others);
        }
    });

    public Task ForgetAsync(string room) => store.WriteAsync(db =>
    {
        db.Execute("DELETE FROM nexus_messages WHERE room = ?1", room);
        db.Execute("DELETE FROM nexus_usage WHERE room = ?1", room);
        db.Execute("DELETE FROM nexus_walked WHERE room = ?1", room);
    });

    // Trimming goes a tenth below the limit, so that a full room does not pay for it with every message.
    private void Account(Db db, string room, bool own, long added)
    {
        if (added == 0)
        {
            return;
        }

        var bytes = added + (db.Number("SELECT bytes FROM nexus_usage WHERE room = ?1 AND own = ?2", room, own) ?? 0);
        for (var target = bytes > roomBytes ? roomBytes * 9 / 10 : bytes; bytes > target;)
        {
            var oldest = db.Query(
                "SELECT seq, length(signed) FROM nexus_messages WHERE room = ?1 AND own = ?2 ORDER BY place, id LIMIT 256",
                row => new[] { row.GetInt64(0), row.GetInt64(1) }, room, own);
            bytes = oldest.Count == 0 ? 0 : bytes;
            for (var i = 0; i < oldest.Count && bytes > target; i++)
            {
                db.Execute("DELETE FROM nexus_messages WHERE seq = ?1", oldest[i][0]);
                bytes -= oldest[i][1];
            }
        }

        db.Execute("INSERT OR REPLACE INTO nexus_usage (room, own, bytes) VALUES (?1, ?2, ?3)", room, own, bytes);
    }
}
