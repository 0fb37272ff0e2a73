using EdgeNode.Core;
using EdgeNode.Core.Storage;

namespace EdgeNode.Services.Files;

/// <summary>
/// Small blocks under keys of another system, such as libp2p's CIDs. They count against the files' quota but live apart from the
/// files: no key reaches a community file, and a block never pushes one out. The caller checks that a block matches its key.
/// </summary>
public sealed class BlockStore
{
    public const int MaxBlockBytes = 2 * 1024 * 1024;

    /// <summary>What a row costs beside its content, so that tiny blocks are bounded too.</summary>
    private const int Overhead = 128;

    private readonly Store _store;
    private readonly Quota _quota;

    internal BlockStore(Store store, Quota quota)
    {
        _store = store;
        _quota = quota;
    }

    internal static void Migrate(Store store)
    {
        store.Migrate("blocks", """
            CREATE TABLE blocks (id INTEGER PRIMARY KEY, key BLOB NOT NULL UNIQUE, pinned INTEGER NOT NULL, cost INTEGER NOT NULL, data BLOB NOT NULL);
            CREATE INDEX blocks_by_age ON blocks (pinned, id, cost);
            CREATE TABLE block_usage (bytes INTEGER NOT NULL);
            INSERT INTO block_usage (bytes) VALUES (0);
            CREATE TRIGGER blocks_added AFTER INSERT ON blocks BEGIN UPDATE block_usage SET bytes = bytes + new.cost; END;
            CREATE TRIGGER blocks_deleted AFTER DELETE ON blocks BEGIN UPDATE block_usage SET bytes = bytes - old.cost; END;
            """);
        store.MendOnce("blocks", db => db.Execute("UPDATE block_usage SET bytes = (SELECT coalesce(sum(cost), 0) FROM blocks)"));
    }

    public long Bytes => _store.Read(db => db.Number("SELECT bytes FROM block_usage")) ?? 0;

    public bool Has(byte[] key) => _store.Read(db => db.Number("SELECT 1 FROM blocks WHERE key = ?1", key)) is not null;

    public byte[]? Get(byte[] key) => _store.Read(db => db.First("SELECT data FROM blocks WHERE key = ?1", row => row.GetBlob(0), key));

    /// <summary>Stores the block, dropping the oldest unpinned blocks if the quota demands it. Storing it again can only add a pin.</summary>
    /// <exception cref="EdgeNodeException">There is no room.</exception>
    public async Task PutAsync(byte[] key, byte[] data, bool pinned = false)
    {
        if (data.Length > MaxBlockBytes)
        {
            throw EdgeNodeException.BadRequest($"A block may have up to {ByteSize.Format(MaxBlockBytes)}.");
        }

        var cost = data.Length + Overhead;
        using var room = Has(key) ? null : await _quota.ReserveAsync(cost, mayDropFiles: false);
        await _store.WriteAsync(db => db.Execute(
            """
            INSERT INTO blocks (key, pinned, cost, data) VALUES (?1, ?2, ?3, ?4)
            ON CONFLICT (key) DO UPDATE SET pinned = 1 WHERE ?2 AND NOT pinned
            """,
            key, pinned, cost, data));
    }

    /// <returns>False when there is no such block.</returns>
    public Task<bool> SetPinnedAsync(byte[] key, bool pinned) =>
        _store.ReclaimAsync(db => db.Execute("UPDATE blocks SET pinned = ?2 WHERE key = ?1", key, pinned) > 0);

    public Task DeleteAsync(byte[] key) => _store.ReclaimAsync(db => db.Execute("DELETE FROM blocks WHERE key = ?1", key));

    internal long CollectableBytes() => _store.Read(db => db.Number("SELECT sum(cost) FROM blocks WHERE pinned = 0")) ?? 0;

    /// <returns>The bytes freed, which fall short when only pinned blocks remain.</returns>
    internal async Task<long> DropOldestAsync(long bytes)
    {
        // In pieces, each of which fits on a full disk.
        long freed = 0;
        while (freed < bytes && await DropPieceAsync(Math.Min(bytes - freed, ByteSize.MiB)) is > 0 and var piece)
        {
            freed += piece;
        }

        return freed;
    }

    private Task<long> DropPieceAsync(long bytes) => _store.ReclaimAsync(db =>
    {
        long freed = 0;
        while (freed < bytes && db.Number("DELETE FROM blocks WHERE id = (SELECT min(id) FROM blocks WHERE pinned = 0) RETURNING cost") is { } cost)
        {
            freed += cost;
        }

        return freed;
    });
}
