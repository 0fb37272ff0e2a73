using System.Text;
using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;
using EdgeNode.Services.Files;
using EdgeNode.Services.Rag;
using EdgeNode.Services.Search;
using EdgeNode.Services.Tests.Search;
using Microsoft.Extensions.Logging.Abstractions;

namespace EdgeNode.Services.Tests.Rag;

public sealed class CorporaTests
{
    [Fact]
    public async Task A_document_survives_when_its_new_label_is_cancelled_half_way()
    {
        using var folder = new TempFolder();
        using var store = Store.Open(folder["edgenode.db"], new HealthBoard());
        var blobs = BlobStore.Open(store, folder["files"], new FileSettings(KeepFreeBytes: 0));
        var corpora = Corpora.Open(store, blobs);
        var text = string.Concat(Enumerable.Range(0, 500).Select(n => $"# Bed {n}\nWater it.\n"));
        var file = await blobs.AddAsync(new MemoryStream(Encoding.UTF8.GetBytes(text)), "beds.md", shared: true);
        await corpora.IngestAsync("garden", file, new DocumentLabel(), replace: false, default);

        // The writer is held, so the first passages are queued when the caller gives up.
        using var cancel = new CancellationTokenSource();
        var held = store.WriteAsync(_ => cancel.Token.WaitHandle.WaitOne(Wait.Patience));
        var again = corpora.IngestAsync("garden", file, new DocumentLabel("Beds"), replace: false, cancel.Token);
        await cancel.CancelAsync();
        await Task.WhenAll(held, Task.WhenAny(again));

        Assert.Equal(500, Assert.Single(corpora.Documents("garden")).Passages);
    }

    [Fact]
    public async Task A_power_cut_at_any_write_of_a_new_label_leaves_the_whole_document()
    {
        using var folder = new TempFolder();
        using var store = Store.Open(folder["edgenode.db"], new HealthBoard());
        var blobs = BlobStore.Open(store, folder["files"], new FileSettings(KeepFreeBytes: 0));
        var corpora = Corpora.Open(store, blobs);
        var text = string.Concat(Enumerable.Range(0, 500).Select(n => $"# Bed {n}\nWater plot{n}.\n"));
        var file = await blobs.AddAsync(new MemoryStream(Encoding.UTF8.GetBytes(text)), "beds.md", shared: true);
        await corpora.IngestAsync("garden", file, new DocumentLabel("Old"), replace: false, default);

        // Each copy is what the card holds between two writes.
        List<string> cuts = [];
        var relabelling = corpora.IngestAsync("garden", file, new DocumentLabel("New"), replace: false, default);
        for (var done = false; !done;)
        {
            done = relabelling.IsCompleted;
            cuts.Add(folder[$"cut{cuts.Count}.db"]);
            await store.WriteAsync(_ => store.CopyTo(cuts[^1]));
        }

        List<string> titles = [];
        foreach (var cut in cuts)
        {
            using var copy = Store.Open(cut, new HealthBoard());
            using var search = SearchEngine.Open(copy, new TopicEmbedder(), TimeProvider.System, NullLogger.Instance);
            var beforeRecovery = await search.SearchAsync(Corpora.CollectionOf("garden"), "plot7", 5);
            Assert.All(beforeRecovery.Hits, hit => Assert.Equal(file.Id.ToString(), hit.Document.Key));

            var reopened = Corpora.Open(copy, BlobStore.Open(copy, folder["files"], new FileSettings()));
            var document = Assert.Single(reopened.Documents("garden"));
            Assert.Equal(500, document.Passages);
            Assert.Equal(500, copy.Read(db => db.Number("SELECT count(*) FROM search_passages")));
            titles.Add(document.Title);
        }

        Assert.Equal(["Old", "New"], titles.Distinct());
    }
}
