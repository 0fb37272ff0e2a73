using EdgeNode.Platform.Backup;
using EdgeNode.Services.Files;
using EdgeNode.Services.Files.Transfer;

namespace EdgeNode.Daemon.Backup;

/// <summary>The files of a backup. No byte of one goes in without having matched its hash.</summary>
internal sealed class PinnedFiles(BlobStore blobs, FileFetcher fetcher)
{
    /// <summary>Reads every pinned file through, and mends a damaged one from any member that holds it.</summary>
    /// <returns>Those that are still not whole.</returns>
    public async Task<List<StoredFile>> MendAsync(CancellationToken cancel)
    {
        var damaged = new List<StoredFile>();
        foreach (var file in blobs.Catalog.All().Where(file => file.Pinned))
        {
            if (await blobs.VerifyAsync(file.Id, cancel))
            {
                continue;
            }

            if (!await TryMendAsync(file.Id, cancel))
            {
                damaged.Add(file);
            }
        }

        return damaged.FindAll(file => IsPinned(file.Id));
    }

    /// <param name="leftOut">Those that the user is told of. Any other that fails ends the backup.</param>
    public async Task WriteAsync(BackupWriter writer, List<StoredFile> leftOut, CancellationToken cancel)
    {
        var skipped = leftOut.Select(file => file.Id).ToHashSet();
        var buffer = new byte[Manifest.ChunkBytes];
        foreach (var file in blobs.Catalog.All().Where(file => file.Pinned && !skipped.Contains(file.Id)))
        {
            using var blob = await blobs.OpenAsync(file.Id);
            if (blob is null && !IsPinned(file.Id))
            {
                continue;
            }

            var chunks = blob?.Manifest.Chunks.Count ?? throw Failed(file);
            await writer.BeginEntryAsync($"{BackupEntry.Files}/{file.Id.Hex}", file.Size, cancel);
            for (var chunk = 0; chunk < chunks; chunk++)
            {
                var content = await blobs.ReadAsync(blob, chunk, buffer) ?? throw Failed(file);
                await writer.WriteAsync(content, cancel);
            }
        }
    }

    private static IOException Failed(StoredFile file) => new(
        $"The pinned file {StoredFile.Mention([file])} failed while it was being backed up. Run the backup again.");

    private bool IsPinned(Cid id) => blobs.Catalog.Find(id) is { Pinned: true };

    private async Task<bool> TryMendAsync(Cid id, CancellationToken cancel)
    {
        try
        {
            await fetcher.FetchAsync(id, cancel: cancel);
            return await blobs.VerifyAsync(id, cancel);
        }
        catch (EdgeNodeException)
        {
            return false;
        }
    }
}
