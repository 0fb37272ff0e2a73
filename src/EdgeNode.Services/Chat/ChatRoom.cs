using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Mail;

namespace EdgeNode.Services.Chat;

/// <summary>
/// Keeps the chat history within its limit. A message that is unread or on its way is <em>kept</em>, and the room for those is a
/// <see cref="FairShare"/> among the peers. Any other may make way: the oldest of the longest conversation first, so that one talkative peer
/// does not wipe out the rest. Nothing of a revoked peer is kept, and its conversation goes first.
/// </summary>
internal sealed class ChatRoom(Current<ChatSettings> settings)
{
    private const string Recount = """
        DELETE FROM chat_shares;
        INSERT INTO chat_shares (peer, bytes, kept)
        SELECT peer, sum(size), sum(size * iif(outgoing, state = 0, state <> 3)) FROM chat_messages GROUP BY peer;
        """;

    /// <summary>The second migration of the chat's tables.</summary>
    public const string Tables = $"""
        DROP TRIGGER chat_in;
        DROP TRIGGER chat_out;
        DROP TABLE chat_usage;
        CREATE TABLE chat_shares (peer BLOB PRIMARY KEY, bytes INTEGER NOT NULL, kept INTEGER NOT NULL) WITHOUT ROWID;
        CREATE TRIGGER chat_in AFTER INSERT ON chat_messages BEGIN
            INSERT INTO chat_shares (peer, bytes, kept)
                VALUES (new.peer, new.size, new.size * iif(new.outgoing, new.state = 0, new.state <> 3))
                ON CONFLICT DO UPDATE SET bytes = bytes + excluded.bytes, kept = kept + excluded.kept;
        END;
        CREATE TRIGGER chat_out AFTER DELETE ON chat_messages BEGIN
            UPDATE chat_shares SET bytes = bytes - old.size, kept = kept - old.size * iif(old.outgoing, old.state = 0, old.state <> 3) WHERE peer = old.peer;
            DELETE FROM chat_shares WHERE peer = old.peer AND bytes = 0;
        END;
        CREATE TRIGGER chat_over AFTER UPDATE OF state ON chat_messages BEGIN
            UPDATE chat_shares SET kept = kept + new.size * iif(new.outgoing, (new.state = 0) - (old.state = 0), (new.state <> 3) - (old.state <> 3))
            WHERE peer = new.peer;
        END;
        {Recount}
        """;

    public static void RecountIfSalvaged(Store store)
    {
        if (store.WasSalvaged)
        {
            store.Write(db => db.ExecuteScript(Recount));
        }
    }

    /// <exception cref="EdgeNodeException">That peer's share is full of messages that are kept.</exception>
    public void Make(Db db, NodeId peer, long bytes, IAddressBook members)
    {
        var shares = db.Query("SELECT peer, bytes, kept FROM chat_shares", row =>
        {
            var isRevoked = members.IsRevoked(row.GetNodeId(0));
            return new Share(row.GetNodeId(0), isRevoked) { Bytes = row.GetInt64(1), Kept = isRevoked ? 0 : row.GetInt64(2) };
        });
        var limit = settings.Value.HistoryBytes;
        var rule = new FairShare(limit, members.MemberCount);
        if (!rule.Admits(KeptBy(peer, shares, members), shares.Sum(share => share.Kept), bytes))
        {
            throw Full(members.NameOf(peer));
        }

        for (var over = shares.Sum(share => share.Bytes) + bytes - limit; over > 0;)
        {
            var longest = shares.Find(share => share.IsRevoked && share.Bytes > rule.Guarantee) ?? shares.MaxBy(share => share.Bytes - share.Kept);
            var freed = longest is null ? null : DeleteOldest(db, longest);
            if (freed is null)
            {
                throw Full(members.NameOf(peer));
            }

            longest!.Bytes -= freed.Value;
            over -= freed.Value;
        }
    }

    /// <summary>All who are no members have one share between them, since a bridge's guest can make keys at will.</summary>
    private static long KeptBy(NodeId peer, List<Share> shares, IAddressBook members)
    {
        var isMember = members.IsMember(peer);
        return shares.FindAll(share => isMember ? share.Peer == peer : !members.IsMember(share.Peer)).Sum(share => share.Kept);
    }

    private static long? DeleteOldest(Db db, Share share) => db.Number(
        """
        DELETE FROM chat_messages WHERE lamport = (
            SELECT lamport FROM chat_messages WHERE peer = ?1 AND (?2 OR iif(outgoing, state > 0, state = 3)) ORDER BY lamport LIMIT 1)
        RETURNING size
        """,
        share.Peer,
        share.IsRevoked);

    private static EdgeNodeException Full(string peer) => EdgeNodeException.OverCapacity(
        $"The chat history is full of messages with {peer} that are unread or on their way. "
        + $"Read them there with `edgenode chat read {peer}`, delete them with `edgenode chat delete {peer}`, which takes --node, or raise [chat] history_mib.");

    private sealed record Share(NodeId Peer, bool IsRevoked)
    {
        public long Bytes { get; set; }

        public long Kept { get; init; }
    }
}
