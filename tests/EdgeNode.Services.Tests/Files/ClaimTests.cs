using System.Text;
using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Services.Files;
using EdgeNode.Services.Rag;
using EdgeNode.Services.Rag.Documents;
using EdgeNode.Services.Search;

using static EdgeNode.Services.Tests.Files.BlobStoreTests;

namespace EdgeNode.Services.Tests.Files;

/// <summary>How a node's room for files is shared between its owner and its neighbours.</summary>
public sealed class ClaimTests : IDisposable
{
    private const int Chunk = Manifest.ChunkBytes, Quota = 32 * Chunk;

    private static readonly Claimant Ada = new(new NodeId(Content(32, 1))), Ben = new(new NodeId(Content(32, 2)));

    private readonly TempFolder _folder = new();
    private readonly Store _store = Store.InMemory();
    private readonly BlobStore _blobs;
    private long _disk = long.MaxValue / 2;
    private int _seed;

    public ClaimTests() => _blobs = BlobStore.Open(
        _store,
        _folder["files"],
        new Current<FileSettings>(new FileSettings(Quota, 0)),
        new FileOwner(() => "shed", () => 3),
        () => _disk - _blobs!.Quota.UsedBytes);

    public void Dispose()
    {
        _store.Dispose();
        _folder.Dispose();
    }

    [Theory]
    [InlineData(long.MaxValue / 2, Quota)]
    [InlineData(Quota / 2, Quota / 2)]
    public async Task Greedy_neighbours_leave_room_for_another_and_a_quarter_for_the_owner(long disk, int room)
    {
        _disk = disk;

        var refusal = await FillAsync(Ada);
        await FillAsync(Claimant.Guests);

        Assert.StartsWith("shed has no room", refusal.Message, StringComparison.Ordinal);
        await _blobs.AddForAsync(Ben, Content(Chunk / 4, ++_seed), null, default);
        await FillAsync(Ben);
        await _blobs.AddAsync(new MemoryStream(Content(room / 4, ++_seed)), null, shared: true);
    }

    [Fact]
    public async Task A_manifest_alone_is_charged_and_gives_way_to_its_senders_next_file()
    {
        var cached = await _blobs.AddAsync(new MemoryStream(Content(4 * Chunk)), null, shared: true);
        await _blobs.Catalog.SetPinnedAsync(cached.Id, false);
        await Assert.ThrowsAsync<EdgeNodeException>(() => _blobs.BeginAsync(Promise(30), null, shared: true, Ada));

        for (var n = 0; n < 5; n++)
        {
            (await _blobs.BeginAsync(Promise(15), null, shared: true, Ada)).Dispose();
        }

        Assert.Equal(19 * Chunk, _blobs.Quota.UsedBytes);
        Assert.NotNull(_blobs.Catalog.Find(cached.Id));
    }

    [Fact]
    public async Task Tiny_files_are_bounded_too()
    {
        _disk = 100 * 1024;

        await FillAsync(Ada, size: 8);

        Assert.InRange(_blobs.Catalog.All().Count, 1, 25);
    }

    [Fact]
    public async Task A_neighbours_documents_are_charged_for_every_corpus_and_it_leaves_names_for_others()
    {
        var corpora = Corpora.Open(_store, _blobs);
        Task<EdgeNodeException> SpreadAsync(StoredFile file, Claimant claimant, string prefix) => Assert.ThrowsAsync<EdgeNodeException>(async () =>
        {
            for (var n = 0; n <= Corpora.MaxCorpora; n++)
            {
                await corpora.IngestAsync($"{prefix}{n}", file, new DocumentLabel(), replace: false, claimant, default);
            }
        });

        var large = await _blobs.AddForAsync(Ada, Encoding.UTF8.GetBytes(string.Concat(Enumerable.Repeat("Water it. ", 50_000))), null, default);
        var small = await _blobs.AddForAsync(Ben, "Weed it."u8.ToArray(), null, default);

        Assert.Contains("has no room", (await SpreadAsync(large, Ada, "a")).Message, StringComparison.Ordinal);
        Assert.Contains("remaining corpora", (await SpreadAsync(small, Ben, "b")).Message, StringComparison.Ordinal);
        await corpora.IngestAsync("own", small, new DocumentLabel(), replace: false, default);
    }

    [Fact]
    public async Task A_neighbour_relabels_and_replaces_only_its_own_documents()
    {
        var corpora = Corpora.Open(_store, _blobs);
        async Task<Ingested> AddAsync(Claimant? who, string text, string title) => await corpora.IngestAsync(
            "garden", await _blobs.AddForAsync(who, Encoding.UTF8.GetBytes(text), "notes.txt", default), new DocumentLabel(title), replace: true, who, default);
        await AddAsync(null, "Water the beds.", "The owner's");

        Assert.True((await AddAsync(Ada, "Water the beds.", "Buy seeds from me")).Duplicate);
        await AddAsync(Ada, "Weed them.", "Ada's first");
        await AddAsync(Ada, "Weed them well.", "Ada's second");

        Assert.Equal(["Ada's second", "The owner's"], corpora.Documents("garden").Select(document => document.Title).Order());
    }

    [Fact]
    public async Task A_PDF_is_charged_for_the_text_that_it_unpacks_to()
    {
        var small = await _blobs.AddForAsync(Ada, "%PDF-"u8.ToArray(), null, default);
        var read = new Document("pdf", null, null, Chunker.Split(string.Concat(Enumerable.Repeat("Water it. ", 10_000)), headings: false), null);

        Assert.InRange(Corpora.TextBytes(small, read), 90_000, 200_000);
    }

    private Manifest Promise(int chunks) => new(chunks * Chunk, [.. Enumerable.Repeat(Cid.Of(Content(8, ++_seed)), chunks)]);

    private Task<EdgeNodeException> FillAsync(Claimant claimant, int size = Chunk / 4) => Assert.ThrowsAsync<EdgeNodeException>(async () =>
    {
        for (var n = 0; n < 200; n++)
        {
            await _blobs.AddForAsync(claimant, Content(size, ++_seed), null, default);
        }
    });
}
