using EdgeNode.Core;

namespace EdgeNode.Services.Files;

/// <summary>Files that a caller sends a chunk at a time, each chunk in a call of its own. Forgetting one only costs hashing it again.</summary>
internal sealed class Uploads(BlobStore blobs)
{
    private const int MaxRemembered = 4;

    private readonly Turns<bool> _turns = new();
    private readonly Dictionary<Cid, (Manifest Manifest, SortedSet<int> Needed)> _open = [];

    /// <returns>The chunks that are still needed.</returns>
    public async Task<int[]> OfferAsync(Manifest manifest, string? name, Claimant? claimant, CancellationToken cancel)
    {
        using var turn = await _turns.TakeAsync(true, cancel);
        using var blob = await blobs.BeginAsync(manifest, name, shared: true, claimant);
        _open.Remove(manifest.Id);
        return [.. await SettleAsync(blob, claimant, cancel)];
    }

    /// <returns>How many chunks are still needed.</returns>
    public async Task<int> PutAsync(StoredFile file, long chunk, byte[] content, Claimant? claimant, CancellationToken cancel)
    {
        using var turn = await _turns.TakeAsync(true, cancel);
        var manifest = _open.GetValueOrDefault(file.Id).Manifest ?? blobs.Catalog.ManifestOf(file) ?? throw BlobStore.Damaged(file.Id);
        using var blob = await blobs.BeginAsync(manifest, null, file.Shared, claimant);
        if (chunk > int.MaxValue || !blob.TryWrite((int)chunk, content))
        {
            throw EdgeNodeException.BadRequest($"'data_b64' is not chunk {chunk} of the manifest. Send that chunk again.");
        }

        _open.GetValueOrDefault(file.Id).Needed?.Remove((int)chunk);
        return (await SettleAsync(blob, claimant, cancel)).Count;
    }

    private async Task<SortedSet<int>> SettleAsync(Blob blob, Claimant? claimant, CancellationToken cancel)
    {
        // The disk has the last word, since the partial file may have been collected between two calls.
        var id = blob.Manifest.Id;
        var needed = _open.Remove(id, out var open) && open.Needed.Count > 0 ? open.Needed : [.. blob.FindMissing(cancel)];
        if (needed.Count == 0)
        {
            await blobs.CompleteAsync(blob);
            return await blobs.TryPinAsync(id, claimant) is null ? throw FileCatalog.Collected(id) : needed;
        }

        if (_open.Count == MaxRemembered)
        {
            _open.Remove(_open.Keys.First());
        }

        _open[id] = (blob.Manifest, needed);
        return needed;
    }
}
