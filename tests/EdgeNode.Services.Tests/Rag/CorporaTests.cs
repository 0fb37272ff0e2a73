using System.Text;
using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;
using EdgeNode.Services.Files;
using EdgeNode.Services.Rag;

namespace EdgeNode.Services.Tests.Rag;

public sealed class CorporaTests
{
    [Fact]
    public async Task A_document_survives_when_its_new_label_is_cancelled_half_way()
    {
        using var folder = new TempFolder();
        using var store = Store.Open(folder["edgenode.db"], new HealthBoard());
        var blobs = new BlobStore(store, folder["files"], new FileSettings(KeepFreeBytes: 0));
        var corpora = new Corpora(store, blobs);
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
}
