using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Services.Files;

namespace EdgeNode.Services.Tests.Files;

public sealed class BlobStoreTests : IDisposable
{
    private const int Chunk = Manifest.ChunkBytes;

    private readonly TempFolder _folder = new();
    private readonly Store _store = Store.InMemory();
    private readonly BlobStore _blobs;
    private long _free = long.MaxValue / 2;

    public BlobStoreTests() =>
        _blobs = BlobStore.Open(_store, _folder["files"], new FileSettings(10 * Chunk, Chunk), () => _free);

    public static byte[] Content(int length, int seed = 1)
    {
        var bytes = new byte[length];
        new Random(seed).NextBytes(bytes);
        return bytes;
    }

    public void Dispose()
    {
        _store.Dispose();
        _folder.Dispose();
    }

    [Fact]
    public async Task All_three_ids_match_the_vectors()
    {
        var blobs = BlobStore.Open(_store, _folder["files"], new FileSettings(KeepFreeBytes: 0));
        var vectors = JsonArray.Create(Repository.Vectors("hearthnet").GetProperty("vectors"))!
            .Where(vector => vector.Text("kind") == "blob" && vector!["inputs"]!["chunk_order"] is null).ToList();
        Assert.NotEmpty(vectors);
        foreach (var vector in vectors)
        {
            var (pattern, expect) = (vector!["inputs"]!["pattern"], vector["expect"]);
            var content = Enumerable.Range(0, (int)pattern.Integer("length"))
                .Select(i => (byte)(((i * pattern.Integer("mul")) + pattern.Integer("add")) % 251)).ToArray();
            var file = await blobs.AddAsync(new MemoryStream(content), "x", shared: true);
            Assert.Equal(expect.Text("ordered_cid"), file.Id.ToString());
            Assert.Equal(file, blobs.Catalog.FindByAnyId(Cid.Parse(expect.Text("cid"))));
            Assert.Equal(file, blobs.Catalog.FindByAnyId(Cid.Parse(expect.Text("live_file_put_cid"))));
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(Chunk)]
    [InlineData((2 * Chunk) + 1)]
    public async Task A_file_reads_back_as_it_was_added(int length) =>
        Assert.Equal(Content(length), await Read((await Add(Content(length))).Id));

    [Fact]
    public async Task Swapping_two_chunks_changes_the_id_and_a_manifest_that_lies_is_refused()
    {
        var manifest = _blobs.Catalog.ManifestOf(await Add(Content(2 * Chunk)))!;
        var swapped = new Manifest(manifest.Size, [manifest.Chunks[1], manifest.Chunks[0]]).ToJson();
        Assert.NotEqual(manifest.Id, Manifest.FromJson(swapped).Id);

        swapped["cid"] = manifest.Id.ToString();
        Assert.Contains("does not hash", Assert.Throws<EdgeNodeException>(() => Manifest.FromJson(swapped)).Message);
        Assert.Throws<EdgeNodeException>(() => Manifest.FromJson(new JsonObject { ["size_bytes"] = -1, ["chunks"] = new JsonArray() }));
    }

    [Fact]
    public async Task Rot_on_the_card_is_never_served_and_adding_the_file_again_mends_it()
    {
        var file = await Add(Content(2 * Chunk));
        File.WriteAllBytes(_folder[$"files/{file.Id.Hex}"], Content(2 * Chunk, seed: 2));
        Assert.Contains("damaged", (await Assert.ThrowsAsync<EdgeNodeException>(() => Read(file.Id))).Message);
        Assert.False(_blobs.Catalog.Find(file.Id)!.Complete);

        await Add(Content(2 * Chunk));
        Assert.Equal(Content(2 * Chunk), await Read(file.Id));
    }

    [Fact]
    public async Task The_least_recently_used_unpinned_file_makes_way()
    {
        StoredFile[] files = [await Add(Content(3 * Chunk, 1)), await Add(Content(3 * Chunk, 2)), await Add(Content(3 * Chunk, 3))];
        await _blobs.Catalog.SetPinnedAsync(files[1].Id, false);
        await _blobs.Catalog.SetPinnedAsync(files[2].Id, false);
        await Read(files[1].Id);

        var added = await Add(Content(3 * Chunk, 4));
        Assert.Equal([files[0].Id, files[1].Id, added.Id], _blobs.Catalog.All().Select(file => file.Id));
        Assert.Equal(3, Directory.GetFiles(_folder["files"]).Length);
    }

    [Fact]
    public async Task A_file_that_is_pinned_or_fetched_during_a_collection_stays()
    {
        StoredFile[] files = [await Add(Content(Chunk, 1)), await Add(Content(Chunk, 2)), await Add(Content(Chunk, 3))];
        var manifest = _blobs.Catalog.ManifestOf(files[2])!;
        await Task.WhenAll(files.Select(file => _blobs.Catalog.SetPinnedAsync(file.Id, false)));
        Task<Blob>? mending = null;
        void AfterTheFirst()
        {
            _blobs.Catalog.Changed -= AfterTheFirst;
            _ = _blobs.Catalog.SetPinnedAsync(files[1].Id, true);
            mending = _blobs.BeginAsync(manifest, null, shared: true);
        }

        _blobs.Catalog.Changed += AfterTheFirst;
        Assert.Equal(Chunk, await _blobs.Quota.CollectAsync());

        using var blob = await mending!;
        Assert.Equal(Content(Chunk, 2), await Read(files[1].Id));
        Assert.Equal(Content(Chunk, 3), await Read(files[2].Id));
    }

    [Fact]
    public async Task A_file_that_was_collected_or_has_vanished_cannot_be_pinned()
    {
        var collected = await Add(Content(Chunk, 1));
        var vanished = await Add(Content(Chunk, 2));
        await _blobs.Catalog.SetPinnedAsync(collected.Id, false);
        await _blobs.Quota.CollectAsync();
        File.Delete(_folder[$"files/{vanished.Id.Hex}"]);

        Assert.Null(await _blobs.TryPinAsync(collected.Id, null));
        Assert.Null(await _blobs.TryPinAsync(vanished.Id, null));
        await Assert.ThrowsAsync<EdgeNodeException>(() => _blobs.Catalog.SetPinnedAsync(collected.Id, true));
    }

    [Fact]
    public async Task A_file_that_cannot_fit_is_refused_and_costs_nothing()
    {
        var cached = await Add(Content(Chunk));
        await _blobs.Catalog.SetPinnedAsync(cached.Id, false);
        Assert.Contains("quota_mib", (await Assert.ThrowsAsync<EdgeNodeException>(() => Add(Content(11 * Chunk)))).Message);
        Assert.Single(Directory.GetFiles(_folder["files"]));

        await Assert.ThrowsAsync<EdgeNodeException>(() => _blobs.AddAsync(new MemoryStream(Content(11 * Chunk)), "size unknown", true));
        await Add(Content(10 * Chunk));
    }

    [Fact]
    [Trait("Fault", "8")]
    public async Task Files_leave_room_on_the_disk_and_resume_when_space_returns()
    {
        _free = 2 * Chunk;
        Assert.Contains("keep_free_mib", (await Assert.ThrowsAsync<EdgeNodeException>(() => Add(Content(2 * Chunk)))).Message);
        _free = 3 * Chunk;
        Assert.True((await Add(Content(2 * Chunk))).Complete);
    }

    [Fact]
    public async Task Blocks_push_out_older_blocks_but_never_a_file_and_cannot_name_one()
    {
        var file = await Add(Content(7 * Chunk));
        await _blobs.Catalog.SetPinnedAsync(file.Id, false);
        await _blobs.Blocks.PutAsync([0], Content(Chunk), pinned: true);
        await _blobs.Blocks.PutAsync([1], Content(Chunk));
        await _blobs.Blocks.PutAsync([2], Content(Chunk));

        Assert.Equal([true, false, true], new byte[] { 0, 1, 2 }.Select(key => _blobs.Blocks.Has([key])));
        await Assert.ThrowsAsync<EdgeNodeException>(() => _blobs.Blocks.PutAsync([3], Content(3 * Chunk)));
        Assert.Equal(Content(Chunk), _blobs.Blocks.Get([2]));
        Assert.NotNull(_blobs.Catalog.Find(file.Id));
        Assert.Null(_blobs.Blocks.Get(file.Id.ToArray()));
    }

    [Fact]
    public async Task A_private_file_and_its_chunks_are_only_for_those_granted_it()
    {
        var (friend, other) = (new NodeId(Content(32, 1)), new NodeId(Content(32, 2)));
        var file = await _blobs.AddAsync(new MemoryStream(Content(9)), "../../etc/passwd\n", shared: false);
        await _blobs.Catalog.GrantAsync(file.Id, friend);

        Assert.Equal("passwd", file.Name);
        Assert.Equal((true, false), (_blobs.Catalog.MayRead(file, friend), _blobs.Catalog.MayRead(file, other)));
        Assert.False(Assert.Single(_blobs.Catalog.FindChunk(Cid.Of(Content(9)))).File.Shared);
    }

    [Fact]
    [Trait("Fault", "5")]
    public async Task Files_outlive_a_lost_store()
    {
        var file = await Add(Content(Chunk + 1));
        File.WriteAllBytes(_folder[$"files/{Cid.Of([]).Hex}"], [1, 2, 3]);
        using var fresh = Store.InMemory();
        var blobs = BlobStore.Open(fresh, _folder["files"], new FileSettings());
        await blobs.ReconcileAsync(default);

        Assert.Equal([file with { Name = "", Shared = false }], blobs.Catalog.All());
        Assert.Single(Directory.GetFiles(_folder["files"]));
    }

    private Task<StoredFile> Add(byte[] content) => _blobs.AddAsync(new MemoryStream(content), "file.bin", shared: true, content.Length);

    private async Task<byte[]> Read(Cid id)
    {
        var copy = new MemoryStream();
        await _blobs.CopyToAsync(id, copy);
        return copy.ToArray();
    }
}
