using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Community.Log;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Services.Files;
using EdgeNode.Services.Files.Transfer;
using EdgeNode.Services.Search;

namespace EdgeNode.Services.Rag;

/// <summary>Serves <c>rag.ingest</c>: it gets the document, indexes it, and tells the log.</summary>
internal sealed class Ingestion(
    Corpora corpora, SearchEngine search, BlobStore blobs, FileFetcher fetcher, EventLog log)
{
    private const int MaxMetadataLength = 4096;

    private static readonly TimeSpan EmbeddingPatience = TimeSpan.FromSeconds(20);

    public async Task<CallResult> RunAsync(string corpus, Call call, CancellationToken cancel)
    {
        var label = ReadLabel(call.Input);
        await Task.Yield();
        var claimant = Claimant.Of(call.Caller);
        var (document, duplicate, warning) = await IndexAsync(corpus, claimant, call, label, cancel);
        var eventId = duplicate ? null : await AnnounceAsync(corpus, document, claimant);
        var searchNote = await search.CatchUpAsync(Corpora.CollectionOf(corpus), EmbeddingPatience, cancel);
        var meta = new JsonObject
        {
            ["corpus"] = corpus,
            ["ingest_event_id"] = eventId,
            ["warning"] = warning,
            ["search_note"] = searchNote,
        };
        var output = new JsonObject
        {
            ["doc_cid"] = document.Key,
            ["title"] = document.Title,
            ["chunks_indexed"] = document.Passages,
            ["tokens_indexed"] = corpora.EstimateTokens(corpus, document),
            ["was_duplicate"] = duplicate,
        };
        return new CallResult(output, meta);
    }

    private static DocumentLabel ReadLabel(JsonObject input)
    {
        var label = new DocumentLabel(
            input.OptionalText("title"),
            input.OptionalText("language"),
            input.OptionalText("encoding"),
            input.OptionalObject("metadata"));
        if (label.Metadata?.ToUtf8().Length > MaxMetadataLength)
        {
            throw EdgeNodeException.BadRequest($"'metadata' may have {MaxMetadataLength} bytes.");
        }

        return label;
    }

    private async Task<Ingested> IndexAsync(
        string corpus, Claimant? claimant, Call call, DocumentLabel label, CancellationToken cancel)
    {
        var earlier = claimant is null ? [] : blobs.Claims.Of(claimant);
        var file = await SourceAsync(claimant, call, cancel);
        try
        {
            var replace = call.Input.OptionalFlag("replace") == true;
            return await corpora.IngestAsync(corpus, file, label, replace, claimant, cancel);
        }
        catch (EdgeNodeException) when (claimant is not null && !earlier.Exists(claim => claim.File == file.Id))
        {
            // A neighbour cannot remove a file here, so one that it brought for nothing does not stay on its share.
            await blobs.ReleaseAsync(new Claim(claimant, file.Id));
            throw;
        }
    }

    /// <returns>The event's id; null when the node is alone or its log is full, which does not undo the work.</returns>
    private async Task<string?> AnnounceAsync(string corpus, IndexedDocument document, Claimant? claimant)
    {
        try
        {
            var data = new JsonObject
            {
                ["corpus"] = corpus,
                ["doc_cid"] = document.Key,
                ["title"] = document.Title,
                ["language"] = document.Metadata["language"]?.DeepClone(),
                ["chunks"] = document.Passages,
            };
            claimant?.Charge(data, log.Community);
            var entry = await log.AppendAsync(EventTypes.DocumentIngested, data);
            return entry.Id;
        }
        catch (EdgeNodeException)
        {
            return null;
        }
    }

    private async Task<StoredFile> SourceAsync(Claimant? claimant, Call call, CancellationToken cancel)
    {
        if (call.Input.OptionalText("text") is { } text)
        {
            return await blobs.AddForAsync(claimant, Encoding.UTF8.GetBytes(text), null, cancel);
        }

        var named = call.Input.OptionalText("doc_cid")
            ?? throw EdgeNodeException.BadRequest("'input' needs a 'doc_cid', or the 'text' itself.");
        var id = Cid.Parse(named);
        var holder = call.Caller is { IsGuest: false, IsSelf: false } ? call.Caller.Id : null;
        var file = await fetcher.FetchForAsync(claimant, id, holder, null, cancel);

        // Every member can search a corpus, so only this node's own user may put a private file there.
        if (!file.Shared && !call.Caller.IsSelf)
        {
            throw EdgeNodeException.NotFound($"No node shares {id}.");
        }

        return file;
    }
}
