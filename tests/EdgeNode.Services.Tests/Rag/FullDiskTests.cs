using System.Text;
using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;
using EdgeNode.Services.Files;
using EdgeNode.Services.Rag;

namespace EdgeNode.Services.Tests.Rag;

public sealed class FullDiskTests
{
    [Fact]
    [Trait("Fault", "8")]
    public async Task Documents_blocks_and_files_are_removed_on_a_disk_with_no_byte_free()
    {
        using var folder = new TempFolder();
        using var disk = new FaultyDisk(folder.Path);
        using var store = Store.Open(folder["edgenode.db"], new HealthBoard());
        var blobs = BlobStore.Open(store, folder["files"], new FileSettings(KeepFreeBytes: 0));
        var corpora = Corpora.Open(store, blobs);
        var text = string.Concat(Enumerable.Range(0, 1200).Select(n => $"# Bed {n}\nWater it.\n"));
        var file = await blobs.AddAsync(new MemoryStream(Encoding.UTF8.GetBytes(text)), "beds.md", shared: true);
        await corpora.IngestAsync("garden", file, new DocumentLabel(), replace: false, default);
        await blobs.Blocks.PutAsync([1], new byte[100_000]);

        store.Scrub();
        disk.Capacity = Directory.GetFiles(folder.Path).Sum(path => new FileInfo(path).Length);
        await Assert.ThrowsAsync<EdgeNodeException>(() => blobs.Blocks.PutAsync([2], new byte[100_000]));

        Assert.Equal(1, await corpora.RemoveAsync("garden", null, default));
        await blobs.Catalog.SetPinnedAsync(file.Id, false);
        await blobs.Quota.CollectAsync();

        Assert.Empty(corpora.Names);
        Assert.Empty(blobs.Catalog.All());
        Assert.Equal(0, blobs.Blocks.Bytes);
        Assert.Equal(0, store.Read(db => db.Number("SELECT count(*) FROM search_passages")));
    }
}
