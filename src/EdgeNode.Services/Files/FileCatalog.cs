using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Services.Files;

/// <summary>What the store knows about the files on this node. Their bytes are in <see cref="BlobStore"/>'s folder.</summary>
public sealed class FileCatalog
{
    private const string Select = "SELECT cid, size, name, complete, pinned, shared FROM files";

    // 'used' orders files from least to most recently used. It is a counter, as a board's clock cannot be trusted.
    private const string NextUse = "(SELECT coalesce(max(used), 0) + 1 FROM files)";

    private readonly Store _store;

    internal FileCatalog(Store store) => _store = store;

    internal static void Migrate(Store store)
    {
        store.Migrate("files", """
            CREATE TABLE files (
                id INTEGER PRIMARY KEY, cid BLOB NOT NULL UNIQUE, size INTEGER NOT NULL, name TEXT NOT NULL,
                complete INTEGER NOT NULL, pinned INTEGER NOT NULL, shared INTEGER NOT NULL, used INTEGER NOT NULL,
                unordered_cid BLOB NOT NULL, content_hash BLOB);
            CREATE INDEX files_by_use ON files (used);
            CREATE TABLE file_chunks (file INTEGER NOT NULL, i INTEGER NOT NULL, cid BLOB NOT NULL, PRIMARY KEY (file, i)) WITHOUT ROWID;
            CREATE INDEX file_chunks_by_cid ON file_chunks (cid);
            CREATE TABLE file_readers (file INTEGER NOT NULL, node BLOB NOT NULL, PRIMARY KEY (file, node)) WITHOUT ROWID;
            CREATE TRIGGER files_deleted AFTER DELETE ON files BEGIN
                DELETE FROM file_chunks WHERE file = old.id;
                DELETE FROM file_readers WHERE file = old.id;
            END;
            """, """
            CREATE TABLE file_claims (
                cid BLOB NOT NULL, corpus TEXT NOT NULL, node BLOB NOT NULL, bytes INTEGER NOT NULL,
                PRIMARY KEY (cid, corpus, node)) WITHOUT ROWID;
            CREATE TRIGGER files_unclaimed AFTER DELETE ON files BEGIN
                DELETE FROM file_claims WHERE cid = old.cid AND corpus = '';
            END;
            """);
        store.MendOnce("files", CatalogSalvage.Mend);
    }

    /// <summary>A file came, went, or changed its state.</summary>
    public event Action? Changed;

    /// <summary>Collecting a file takes turns with whatever would keep it. Nobody waits for the quota during a turn.</summary>
    internal Turns<Cid> Turns { get; } = new();

    public StoredFile? Find(Cid id) => _store.Read(db => db.First($"{Select} WHERE cid = ?1", ReadFile, id.ToArray()));

    /// <summary>Also knows HearthNet's two other ids: the unordered one, and the plain hash of a file that was added here.</summary>
    public StoredFile? FindByAnyId(Cid id) => Find(id)
        ?? _store.Read(db => db.First($"{Select} WHERE unordered_cid = ?1 OR content_hash = ?1 ORDER BY id", ReadFile, id.ToArray()));

    public List<StoredFile> All() => _store.Read(db => db.Query($"{Select} ORDER BY id", ReadFile));

    public Manifest? ManifestOf(StoredFile file) => Hashes(file.Id, 0, int.MaxValue) is { Count: > 0 } chunks ? new Manifest(file.Size, chunks) : null;

    public List<Cid> Hashes(Cid id, long firstChunk, int count) => _store.Read(db => db.Query(
        "SELECT c.cid FROM files f JOIN file_chunks c ON c.file = f.id WHERE f.cid = ?1 AND c.i >= ?2 ORDER BY c.i LIMIT ?3",
        row => new Cid(row.GetBlob(0)),
        id.ToArray(), firstChunk, count));

    /// <summary>The complete files that hold a chunk, and where.</summary>
    public List<(StoredFile File, int Index)> FindChunk(Cid chunk) => _store.Read(db => db.Query(
        """
        SELECT f.cid, size, name, complete, pinned, shared, min(c.i) FROM file_chunks c JOIN files f ON f.id = c.file
        WHERE c.cid = ?1 AND complete GROUP BY f.id
        """,
        row => (ReadFile(row), row.GetInt32(6)),
        chunk.ToArray()));

    public bool MayRead(StoredFile file, Caller caller) => file.Shared || caller.IsSelf || (caller is { IsGuest: false, Id: { } id } && MayRead(file, id));

    public bool MayRead(StoredFile file, NodeId reader) => file.Shared || _store.Read(db => db.Number(
        "SELECT 1 FROM files f JOIN file_readers r ON r.file = f.id WHERE f.cid = ?1 AND r.node = ?2", file.Id.ToArray(), reader)) is not null;

    /// <summary>Lets one more node read a file that is not shared, such as the recipient of an attachment.</summary>
    public Task GrantAsync(Cid id, NodeId reader) => _store.WriteAsync(db => db.Execute(
        "INSERT OR IGNORE INTO file_readers (file, node) SELECT id, ?2 FROM files WHERE cid = ?1",
        id.ToArray(), reader));

    /// <summary>The owner's word, which ends every neighbour's claim to the file.</summary>
    /// <exception cref="EdgeNodeException">A file to pin is not here.</exception>
    public async Task SetPinnedAsync(Cid id, bool pinned)
    {
        using var turn = await Turns.TakeAsync(id, default);
        await ReclaimAsync(db =>
        {
            if (db.Execute("UPDATE files SET pinned = ?2 WHERE cid = ?1", id.ToArray(), pinned) == 0 && pinned)
            {
                throw Collected(id);
            }

            Claims.RemoveAll(db, id);
        });
    }

    /// <summary>Makes a file as private and as unpinned as it was, after an addition that came to nothing.</summary>
    public async Task PutBackAsync(StoredFile before)
    {
        using var turn = await Turns.TakeAsync(before.Id, default);
        await ChangeAsync(db => db.Execute("UPDATE files SET pinned = ?2, shared = ?3 WHERE cid = ?1", before.Id.ToArray(), before.Pinned, before.Shared));
    }

    internal static EdgeNodeException Collected(Cid id) =>
        EdgeNodeException.NotFound($"{id} was removed or collected before it could be pinned. Try again.");

    /// <summary>Call it in the file's turn.</summary>
    internal Task PinAsync(StoredFile file, Claimant? claimant) => ChangeAsync(db => Pin(db, file, claimant));

    internal List<StoredFile> Damaged() => _store.Read(db => db.Query($"{Select} WHERE pinned AND NOT complete ORDER BY id", ReadFile));

    internal long TotalBytes() => _store.Read(db => db.Number("SELECT sum(size) FROM files")) ?? 0;

    /// <summary>What a neighbour is still sending goes last, or anyone's next file would break it off.</summary>
    internal List<StoredFile> Collectable() => _store.Read(db => db.Query(
        $"{Select} WHERE NOT pinned ORDER BY EXISTS (SELECT 1 FROM file_claims WHERE cid = files.cid AND corpus = ''), complete, used",
        ReadFile));

    internal Task TouchAsync(Cid id) => _store.WriteAsync(db =>
        db.Execute($"UPDATE files SET used = {NextUse} WHERE cid = ?1 AND used < (SELECT max(used) FROM files)", id.ToArray()));

    internal Task SetCompleteAsync(Cid id, bool complete) =>
        ChangeAsync(db => db.Execute("UPDATE files SET complete = ?2 WHERE cid = ?1", id.ToArray(), complete));

    internal Task DeleteAsync(Cid id) => ReclaimAsync(db => db.Execute("DELETE FROM files WHERE cid = ?1", id.ToArray()));

    /// <summary>Recording a file again never takes away its name, its pin or its readers.</summary>
    /// <param name="claimant">For whom a pinned file is pinned.</param>
    internal Task RecordAsync(StoredFile file, Manifest manifest, Cid? contentHash, Claimant? claimant = null)
    {
        var unordered = manifest.UnorderedId.ToArray();
        return ChangeAsync(db =>
        {
            if (file.Pinned)
            {
                Pin(db, file, claimant);
            }

            var row = db.Number(
                $"""
                INSERT INTO files (cid, size, name, complete, pinned, shared, used, unordered_cid, content_hash)
                VALUES (?1, ?2, ?3, ?4, ?5, ?6, {NextUse}, ?7, ?8)
                ON CONFLICT (cid) DO UPDATE SET name = iif(name = '', ?3, name), complete = complete OR ?4, pinned = pinned OR ?5,
                    shared = shared OR ?6, used = excluded.used, content_hash = coalesce(?8, content_hash)
                RETURNING id
                """,
                file.Id.ToArray(), file.Size, file.Name, file.Complete, file.Pinned, file.Shared, unordered, contentHash?.ToArray());
            foreach (var (i, chunk) in manifest.Chunks.Index())
            {
                db.Execute(
                    "INSERT OR IGNORE INTO file_chunks (file, i, cid) VALUES (?1, ?2, ?3)", row, i, chunk.ToArray());
            }
        });
    }

    private static void Pin(Db db, StoredFile file, Claimant? claimant)
    {
        if (claimant is null)
        {
            Claims.RemoveAll(db, file.Id);
        }
        else if (!Claims.IsOwners(db, file.Id))
        {
            Claims.Add(db, new Claim(claimant, file.Id), file.Size);
        }

        db.Execute("UPDATE files SET pinned = 1 WHERE cid = ?1", file.Id.ToArray());
    }

    private static StoredFile ReadFile(SqliteDataReader row) =>
        new(new Cid(row.GetBlob(0)), row.GetInt64(1), row.GetString(2), row.GetBoolean(3), row.GetBoolean(4), row.GetBoolean(5));

    private async Task ReclaimAsync(Action<Db> change)
    {
        await _store.ReclaimAsync(change);
        Changed?.Invoke();
    }

    private async Task ChangeAsync(Action<Db> change)
    {
        await _store.WriteAsync(change);
        Changed?.Invoke();
    }
}
