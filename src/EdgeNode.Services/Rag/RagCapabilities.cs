using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Community.Log;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Services.Files;
using EdgeNode.Services.Files.Transfer;
using EdgeNode.Services.Search;

namespace EdgeNode.Services.Rag;

/// <summary>The contract's <c>rag.*</c> (sections 4.4 to 4.6). A query is routed to whichever node has its corpus.</summary>
public sealed class RagCapabilities
{
    private const string CorpusParams = """{"type":"object","required":["corpus"],"properties":{"corpus":{"type":"string"}}}""";
    private const int MaxMetadataLength = 4096;

    public static readonly CapabilityDescriptor Query = new("rag.query", Trust.Member)
    {
        Description = "Find the passages of a corpus that answer a question",
        ParamsSchema = CorpusParams,
        InputSchema = """
            {"type":"object","required":["query"],"properties":{"query":{"type":"string"},"k":{"type":"integer","minimum":1,"maximum":20},
             "filter":{"type":"object"},"include_text":{"type":"boolean"}}}
            """,
        Idempotent = true,
        MaxConcurrent = 8,
    };

    public static readonly CapabilityDescriptor Ingest = new("rag.ingest", Trust.Trusted)
    {
        Description = "Add a document to a corpus",
        ParamsSchema = CorpusParams,
        InputSchema = """
            {"type":"object","properties":{"doc_cid":{"type":"string"},"text":{"type":"string"},"title":{"type":"string"},
             "language":{"type":"string","maxLength":35},"encoding":{"type":"string","maxLength":35},"metadata":{"type":"object"},
             "replace":{"type":"boolean"}}}
            """,
        MaxConcurrent = 4,
        Timeout = TimeSpan.FromMinutes(20),
    };

    public static readonly CapabilityDescriptor ListCorpora = new("rag.list_corpora", Trust.Member) { Description = "The corpora on this node" };

    public static readonly CapabilityDescriptor ListDocuments = new("experimental.corpus.documents", Trust.Member)
    {
        Description = "The documents of a corpus",
        ParamsSchema = CorpusParams,
    };

    public static readonly CapabilityDescriptor Remove = new("experimental.corpus.remove", Trust.Administrator)
    {
        Description = "Remove a document, or a whole corpus",
        ParamsSchema = CorpusParams,
        InputSchema = """{"type":"object","properties":{"doc_cid":{"type":"string"}},"additionalProperties":false}""",
        Timeout = TimeSpan.FromMinutes(20),
    };

    private static readonly TimeSpan EmbeddingPatience = TimeSpan.FromSeconds(20);

    private readonly CapabilityRegistry _registry;
    private readonly Corpora _corpora;
    private readonly SearchEngine _search;
    private readonly BlobStore _blobs;
    private readonly FileFetcher _fetcher;
    private readonly EventLog _log;
    private readonly Lock _lock = new();
    private Registration[] _byCorpus = [];

    public RagCapabilities(CapabilityRegistry registry, Corpora corpora, SearchEngine search, BlobStore blobs, FileFetcher fetcher, EventLog log)
    {
        (_registry, _corpora, _search, _blobs, _fetcher, _log) = (registry, corpora, search, blobs, fetcher, log);
        registry.Register(Ingest, IngestAsync);
        registry.Register(ListCorpora, (_, _) => Task.FromResult(new CallResult(new JsonObject { ["corpora"] = corpora.Names.ToJsonArray(Summarise) })));
        registry.Register(Remove, async (call, cancel) => new CallResult(new JsonObject
        {
            ["removed"] = await corpora.RemoveAsync(CorpusOf(call), call.Input.OptionalText("doc_cid") is { } id ? Cid.Parse(id) : null, cancel),
        }));
        corpora.Changed += OfferCorpora;
        OfferCorpora();
    }

    private static string CorpusOf(Call call) => Corpora.Name(call.Params.Text("corpus"));

    private static JsonObject Describe(IndexedDocument document)
    {
        var metadata = document.Metadata.DeepClone().AsObject();
        (metadata["doc_cid"], metadata["doc_title"]) = (document.Key, document.Title);
        return metadata;
    }

    private static JsonObject Describe(SearchHit hit, int rank, bool withText)
    {
        var metadata = Describe(hit.Document);
        (metadata["page"], metadata["section"], metadata["chunk_id"]) = (hit.Passage.Page, hit.Passage.Section, $"ch_{hit.Position + 1:000}");
        var chunk = new JsonObject { ["rank"] = rank, ["score"] = hit.Score, ["metadata"] = metadata };
        if (withText)
        {
            chunk["text"] = hit.Passage.Text;
        }

        return chunk;
    }

    private void OfferCorpora()
    {
        lock (_lock)
        {
            var (stale, offered) = (_byCorpus, new JsonObject { ["corpora"] = _corpora.Names.ToJsonArray() });
            if (stale is not [var query, ..] || !JsonNode.DeepEquals(query.Descriptor.Params, offered))
            {
                _byCorpus = [_registry.Register(Query with { Params = offered }, QueryAsync), _registry.Register(ListDocuments with { Params = offered }, ListAsync)];
                Array.ForEach(stale, registration => registration.Dispose());
            }
        }
    }

    private JsonObject Summarise(string corpus)
    {
        var documents = _corpora.Documents(corpus);
        return new JsonObject
        {
            ["name"] = corpus,
            ["docs"] = documents.Count,
            ["chunks"] = documents.Sum(document => document.Passages),
            ["size_bytes"] = documents.Sum(document => document.Size),
            ["language_majority"] = documents.Select(document => document.Metadata["language"].AsText()).OfType<string>()
                .GroupBy(language => language).MaxBy(group => group.Count())?.Key,
        };
    }

    private Task<CallResult> ListAsync(Call call, CancellationToken cancel) =>
        Task.FromResult(new CallResult(new JsonObject { ["documents"] = _corpora.Documents(CorpusOf(call)).ToJsonArray(Describe) }));

    private async Task<CallResult> QueryAsync(Call call, CancellationToken cancel)
    {
        var (corpus, input) = (CorpusOf(call), call.Input);
        var filter = MetadataFilter.Parse(input.OptionalObject("filter"));
        await Task.Yield();
        var found = await _search.SearchAsync(Corpora.CollectionOf(corpus), input.Text("query"), (int)(input.OptionalInteger("k") ?? 5), filter, cancel);
        var chunks = found.Hits.Index().ToJsonArray(hit => Describe(hit.Item, hit.Index + 1, input.OptionalFlag("include_text") ?? true));
        return new CallResult(new JsonObject { ["chunks"] = chunks }, found.Describe(new JsonObject { ["corpus"] = corpus }));
    }

    private async Task<CallResult> IngestAsync(Call call, CancellationToken cancel)
    {
        var (corpus, input) = (CorpusOf(call), call.Input);
        var label = new DocumentLabel(input.OptionalText("title"), input.OptionalText("language"), input.OptionalText("encoding"), input.OptionalObject("metadata"));
        if (label.Metadata?.ToUtf8().Length > MaxMetadataLength)
        {
            throw EdgeNodeException.BadRequest($"'metadata' may have {MaxMetadataLength} bytes.");
        }

        await Task.Yield();
        var claimant = Claimant.Of(call.Caller);
        var (document, duplicate, warning) = await IngestForAsync(claimant, call, label, cancel);
        var meta = new JsonObject
        {
            ["corpus"] = corpus,
            ["ingest_event_id"] = duplicate ? null : await AnnounceAsync(corpus, document, claimant),
            ["warning"] = warning,
            ["search_note"] = await _search.CatchUpAsync(Corpora.CollectionOf(corpus), EmbeddingPatience, cancel),
        };
        var output = new JsonObject
        {
            ["doc_cid"] = document.Key,
            ["title"] = document.Title,
            ["chunks_indexed"] = document.Passages,
            ["tokens_indexed"] = _corpora.EstimateTokens(corpus, document),
            ["was_duplicate"] = duplicate,
        };
        return new CallResult(output, meta);
    }

    /// <summary>A neighbour cannot remove a file here, so one that it brought for nothing does not stay on its share.</summary>
    private async Task<Ingested> IngestForAsync(Claimant? claimant, Call call, DocumentLabel label, CancellationToken cancel)
    {
        var earlier = claimant is null ? [] : _blobs.Claims.Of(claimant);
        var file = await SourceAsync(claimant, call, cancel);
        try
        {
            return await _corpora.IngestAsync(CorpusOf(call), file, label, call.Input.OptionalFlag("replace") == true, claimant, cancel);
        }
        catch (EdgeNodeException) when (claimant is not null && !earlier.Exists(claim => claim.File == file.Id))
        {
            await _blobs.ReleaseAsync(new Claim(claimant, file.Id));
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
            claimant?.Charge(data, _log.Community);
            return (await _log.AppendAsync(EventTypes.DocumentIngested, data)).Id;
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
            return await _blobs.AddForAsync(claimant, System.Text.Encoding.UTF8.GetBytes(text), null, cancel);
        }

        var id = Cid.Parse(call.Input.OptionalText("doc_cid") ?? throw EdgeNodeException.BadRequest("'input' needs a 'doc_cid', or the 'text' itself."));
        var holder = call.Caller is { IsGuest: false, IsSelf: false } ? call.Caller.Id : null;
        var file = await _fetcher.FetchForAsync(claimant, id, holder, null, cancel);

        // Every member can search a corpus, so only this node's own user may put a private file there.
        return file.Shared || call.Caller.IsSelf ? file : throw EdgeNodeException.NotFound($"No node shares {id}.");
    }
}
