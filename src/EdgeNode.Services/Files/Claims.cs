using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;

namespace EdgeNode.Services.Files;

/// <summary>A file, or its index in one corpus, that is kept for a neighbour.</summary>
/// <param name="Corpus">Empty for the file itself.</param>
internal sealed record Claim(Claimant Claimant, Cid File, string Corpus = "");

/// <summary>
/// Who asked this node to store what, and whether that fits their share. Several neighbours may claim one thing, and each is charged
/// for it. What is kept and has no claim is the owner's.
/// </summary>
internal sealed class Claims(Store store, BlobStore blobs)
{
    /// <summary>What a claim costs at least, so that tiny files are bounded too.</summary>
    private const long MinBytes = 4096;

    public static void Add(Db db, Claim claim, long bytes) => db.Execute(
        "INSERT OR REPLACE INTO file_claims (cid, corpus, node, bytes) VALUES (?1, ?2, ?3, ?4)",
        claim.File.ToArray(), claim.Corpus, claim.Claimant.Id, Math.Max(bytes, MinBytes));

    public static void Remove(Db db, Claim claim) => db.Execute(
        "DELETE FROM file_claims WHERE cid = ?1 AND corpus = ?2 AND node = ?3", claim.File.ToArray(), claim.Corpus, claim.Claimant.Id);

    /// <summary>For what has gone, or has become the owner's.</summary>
    public static void RemoveAll(Db db, Cid file, string corpus = "") =>
        db.Execute("DELETE FROM file_claims WHERE cid = ?1 AND corpus = ?2", file.ToArray(), corpus);

    public static List<Claimant> On(Db db, Cid file, string corpus = "") => db.Query(
        "SELECT node FROM file_claims WHERE cid = ?1 AND corpus = ?2", row => new Claimant(row.GetNodeId(0)), file.ToArray(), corpus);

    /// <summary>Whether the file is pinned for the owner, and so costs a neighbour nothing.</summary>
    public static bool IsOwners(Db db, Cid file) =>
        db.Number("SELECT 1 FROM files WHERE cid = ?1 AND pinned", file.ToArray()) is not null && On(db, file).Count == 0;

    public List<Claimant> On(Cid file) => store.Read(db => On(db, file));

    public List<Claimant> Claimants() =>
        store.Read(db => db.Query("SELECT DISTINCT node FROM file_claims", row => new Claimant(row.GetNodeId(0))));

    public List<Claim> Of(Claimant claimant) => store.Read(db => db.Query(
        "SELECT cid, corpus FROM file_claims WHERE node = ?1", row => new Claim(claimant, new Cid(row.GetBlob(0)), row.GetString(1)), claimant.Id));

    /// <summary>Charges a file to a neighbour before any of it is stored.</summary>
    /// <returns>False, with nothing changed, when it is over that neighbour's share.</returns>
    public async Task<bool> TryStakeAsync(Claimant claimant, Cid file, long bytes)
    {
        bool IsCovered(Db db) => IsOwners(db, file) || On(db, file).Contains(claimant);

        bool TryAdd(Db db)
        {
            if (!Admits(db, claimant, bytes))
            {
                return false;
            }

            Add(db, new Claim(claimant, file), bytes);
            return true;
        }

        return store.Read(IsCovered) || await store.WriteAsync(db => IsCovered(db) || TryAdd(db));
    }

    public Task RemoveAsync(Claim claim) => store.ReclaimAsync(db => Remove(db, claim));

    public EdgeNodeException OverShare(Claimant claimant, long bytes) => EdgeNodeException.OverCapacity(
        $"{blobs.NodeName} has no room for {ByteSize.Format(bytes)} more of yours: it keeps "
        + $"{ByteSize.Format(store.Read(db => BytesOf(db, claimant.Id)))} for you, and the rest is for its owner and other members. "
        + "Ask its owner to remove some with `edgenode file remove`, or to raise [files] quota_mib.");

    /// <summary>
    /// A quarter of the room is the owner's alone, and the neighbours share what the owner leaves of the rest. Nobody passes the guarantee
    /// by one item, as one file can be all that is left.
    /// </summary>
    public bool Admits(Db db, Claimant claimant, long bytes)
    {
        var stored = db.Number("SELECT sum(size) FROM files WHERE complete") ?? 0;
        var indexed = db.Number("SELECT sum(bytes) FROM file_claims WHERE corpus != ''") ?? 0;
        var capacity = blobs.Quota.Capacity(stored + indexed);
        var owners = db.Number("""
            SELECT (SELECT total(cost) FROM blocks WHERE pinned) + total(size) FROM files f
            WHERE pinned AND NOT EXISTS (SELECT 1 FROM file_claims WHERE cid = f.cid AND corpus = '')
            """) ?? 0;
        var share = new FairShare(Math.Max(0, capacity - Math.Max(owners, capacity / 4)), blobs.CountClaimants());
        var own = BytesOf(db, claimant.Id);
        var total = db.Number("SELECT sum(bytes) FROM (SELECT max(bytes) AS bytes FROM file_claims GROUP BY cid, corpus)") ?? 0;
        var size = Math.Max(bytes, MinBytes);
        return own + size <= share.Guarantee || share.Lends(own, total, size);
    }

    private static long BytesOf(Db db, NodeId node) => db.Number("SELECT sum(bytes) FROM file_claims WHERE node = ?1", node) ?? 0;
}
