using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Mail;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Services.Chat;

/// <summary>This node's conversations on disk. <see cref="ChatRoom"/> keeps them within their limit.</summary>
public sealed partial class ChatHistory
{
    public const int MaxPage = 1000;

    private const int RowBytes = 256;
    private const int PageBytes = 512 * 1024;

    /// <summary>A sender cannot use up the numbers by claiming a huge one.</summary>
    private const long MaxLeap = 1_000_000;

    private const string Select = """
        SELECT event_id, lamport, peer, outgoing, body, state, client_id, letter, created_at, delivered_at, read_at FROM chat_messages
        """;

    private readonly NodeId _self;
    private readonly Store _store;
    private readonly DataKey _key;
    private readonly ChatRoom _room;

    private ChatHistory(Identity identity, Store store, DataKey key, Current<ChatSettings> settings)
    {
        _self = identity.Id;
        _store = store;
        _key = key;
        _room = new ChatRoom(settings);
    }

    internal static ChatHistory Open(Identity identity, Store store, DataKey key, Current<ChatSettings> settings)
    {
        Migrate(store, key);
        return new ChatHistory(identity, store, key, settings);
    }

    private static void Migrate(Store store, DataKey key)
    {
        store.Migrate("chat", """
            CREATE TABLE chat_messages (
                lamport INTEGER PRIMARY KEY AUTOINCREMENT, event_id TEXT NOT NULL, peer BLOB NOT NULL, outgoing INTEGER NOT NULL,
                state INTEGER NOT NULL, client_id TEXT, letter TEXT, created_at INTEGER, delivered_at INTEGER, read_at INTEGER,
                size INTEGER NOT NULL, body BLOB NOT NULL);
            CREATE INDEX chat_by_peer ON chat_messages (peer, lamport);
            CREATE INDEX chat_by_event ON chat_messages (event_id);
            CREATE INDEX chat_by_client ON chat_messages (client_id) WHERE client_id IS NOT NULL;
            CREATE INDEX chat_by_letter ON chat_messages (letter) WHERE letter IS NOT NULL;
            CREATE INDEX chat_unread ON chat_messages (peer, lamport) WHERE NOT outgoing AND state = 2;
            CREATE TABLE chat_usage (bytes INTEGER NOT NULL);
            INSERT INTO chat_usage (bytes) VALUES (0);
            CREATE TRIGGER chat_in AFTER INSERT ON chat_messages BEGIN UPDATE chat_usage SET bytes = bytes + new.size; END;
            CREATE TRIGGER chat_out AFTER DELETE ON chat_messages BEGIN UPDATE chat_usage SET bytes = bytes - old.size; END;
            """, ChatRoom.Tables);
        ChatRoom.RecountIfSalvaged(store);
        PlainBodies.Seal(store, key, "chat", "chat_messages");
    }

    /// <summary>Raised after a message was added. It runs on the store's thread, so it must be quick.</summary>
    public event Action? Added;

    internal event Action? Deleted;

    /// <summary>The messages after a number, oldest first. A page of long messages ends early, so read on until one is empty.</summary>
    public List<ChatMessage> After(NodeId? peer, long lamport, int limit) =>
        Page("WHERE lamport > ?2 AND (?1 IS NULL OR peer = ?1) ORDER BY lamport LIMIT ?3", peer, lamport, limit);

    /// <summary>The newest messages, oldest first.</summary>
    public List<ChatMessage> Latest(NodeId? peer, int limit) =>
        [.. Page("WHERE lamport > ?2 AND (?1 IS NULL OR peer = ?1) ORDER BY lamport DESC LIMIT ?3", peer, 0, limit).AsEnumerable().Reverse()];

    /// <summary>The number after which a conversation's newest few messages lie, and all its unread ones.</summary>
    public long StartOfRecent(NodeId peer, long count) => _store.Read(db => Math.Min(
        db.Number("SELECT lamport FROM chat_messages WHERE peer = ?1 ORDER BY lamport DESC LIMIT 1 OFFSET ?2", peer, count) ?? 0,
        db.Number("SELECT min(lamport) - 1 FROM chat_messages WHERE peer = ?1 AND NOT outgoing AND state = 2", peer) ?? long.MaxValue));

    /// <summary>The most recent first.</summary>
    public List<Conversation> Conversations() => _store.Read(db => db
        .Query($"{Select} WHERE lamport IN (SELECT max(lamport) FROM chat_messages GROUP BY peer) ORDER BY lamport DESC", Map)
        .Select(last => (Peer: last.From == _self ? last.To : last.From, Last: last))
        .Select(item => new Conversation(
            item.Peer, db.Number("SELECT count(*) FROM chat_messages WHERE peer = ?1 AND NOT outgoing AND state = 2", item.Peer) ?? 0, item.Last))
        .ToList());

    /// <returns>How many messages this node forgot. The peer keeps its own copy.</returns>
    public async Task<int> DeleteAsync(NodeId peer)
    {
        // In pieces, each of which fits on a full disk.
        const string Piece = "DELETE FROM chat_messages WHERE lamport IN (SELECT lamport FROM chat_messages WHERE peer = ?1 LIMIT ?2)";
        var total = 0;
        int deleted;
        do
        {
            deleted = await _store.ReclaimAsync(db => db.Execute(Piece, peer, MaxPage));
            total += deleted;
        }
        while (deleted == MaxPage);

        Deleted?.Invoke();
        return total;
    }

    internal static long NextLamport(Db db, long heard = 0)
    {
        var next = (db.Number("SELECT seq FROM sqlite_sequence WHERE name = 'chat_messages'") ?? 0) + 1;
        return Math.Clamp(heard, next, next + MaxLeap);
    }

    internal static bool Has(Db db, NodeId sender, string eventId) =>
        db.Number("SELECT 1 FROM chat_messages WHERE event_id = ?2 AND +peer = ?1 AND NOT outgoing", sender, eventId) is not null;

    internal static void NoteSettled(Db db, MailId letter, ChatState state, DateTimeOffset? deliveredAt) => db.Execute(
        "UPDATE chat_messages SET state = max(state, ?2), delivered_at = coalesce(delivered_at, ?3) WHERE letter = ?1",
        letter.ToString(), (int)state, deliveredAt?.ToUnixTimeSeconds());

    /// <summary>Only a message's recipient can vouch for it.</summary>
    internal static void NoteReceipt(Db db, NodeId recipient, string? eventId, ChatState state, DateTimeOffset? at) => db.Execute(
        """
        UPDATE chat_messages SET state = max(state, ?3), delivered_at = iif(?3 = 2, coalesce(?4, delivered_at), delivered_at),
            read_at = iif(?3 = 3, coalesce(read_at, ?4), read_at)
        WHERE event_id = ?2 AND +peer = ?1 AND outgoing
        """,
        recipient, eventId, (int)state, at?.ToUnixTimeSeconds());

    /// <returns>The ids of the next few messages that were unread, oldest first.</returns>
    internal static List<string> MarkRead(Db db, NodeId peer, long through, DateTimeOffset? now)
    {
        const string Unread = "peer = ?1 AND NOT outgoing AND state = 2 AND lamport <= ?2";
        var page = db.Query(
            $"SELECT lamport, event_id FROM chat_messages WHERE {Unread} ORDER BY lamport LIMIT ?3",
            static row => (Lamport: row.GetInt64(0), Id: row.GetString(1)),
            peer, through, MaxPage);
        db.Execute($"UPDATE chat_messages SET state = 3, read_at = ?3 WHERE {Unread}", peer, page.LastOrDefault().Lamport, now?.ToUnixTimeSeconds());
        return page.ConvertAll(item => item.Id);
    }

    internal ChatMessage? FindByClientId(Db db, NodeId sender, string? clientId) =>
        db.First($"{Select} WHERE client_id = ?2 AND iif(outgoing, ?3, peer) = ?1", Map, sender, clientId, _self);

    /// <exception cref="Core.EdgeNodeException">There is no room.</exception>
    internal ChatMessage Add(Db db, ChatMessage message, IAddressBook members)
    {
        var body = CanonicalJson.Encode(message.Content.ToJson());
        var outgoing = message.From == _self;
        var peer = outgoing ? message.To : message.From;
        _room.Make(db, peer, body.Length + RowBytes, members);
        db.Execute(
            """
            INSERT INTO chat_messages (
                lamport, event_id, peer, outgoing, state, client_id, letter, created_at, delivered_at, size, body)
            VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11)
            """,
            message.Lamport, message.EventId, peer, outgoing, (int)message.State, message.ClientId, message.Letter?.ToString(),
            message.CreatedAt?.ToUnixTimeSeconds(), message.DeliveredAt?.ToUnixTimeSeconds(), body.Length + RowBytes, _key.Seal(body));
        db.AfterCommit(() => Added?.Invoke());
        return message;
    }

    private List<ChatMessage> Page(string condition, NodeId? peer, long lamport, int limit) => _store.Read(db =>
    {
        var bytes = 0L;
        var fit = db.Query($"SELECT size FROM chat_messages {condition}", static row => row.GetInt64(0), peer, lamport, Math.Clamp(limit, 1, MaxPage))
            .TakeWhile(size => (bytes += size) <= PageBytes)
            .Count();
        return db.Query($"{Select} {condition}", Map, peer, lamport, fit);
    });

    private ChatMessage Map(SqliteDataReader row)
    {
        DateTimeOffset? Date(int column) => row.GetInt64OrNull(column) is { } seconds ? DateTimeOffset.FromUnixTimeSeconds(seconds) : null;
        var (from, to) = row.GetBoolean(3) ? (_self, row.GetNodeId(2)) : (row.GetNodeId(2), _self);
        return new ChatMessage(row.GetString(0), row.GetInt64(1), from, to, ChatContent.From(StrictJson.Parse(_key.Open(row.GetBlob(4)))), (ChatState)row.GetInt32(5))
        {
            ClientId = row.GetStringOrNull(6),
            Letter = MailId.TryParse(row.GetStringOrNull(7), out var letter) ? letter : null,
            CreatedAt = Date(8),
            DeliveredAt = Date(9),
            ReadAt = Date(10),
        };
    }
}
