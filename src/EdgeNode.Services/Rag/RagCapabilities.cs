using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core.Json;
using EdgeNode.Core.Lifetime;
using EdgeNode.Services.Files;
using EdgeNode.Services.Search;

namespace EdgeNode.Services.Rag;

/// <summary>The contract's <c>rag.*</c> (sections 4.4 to 4.6). A query is routed to whichever node has its corpus.</summary>
public sealed partial class RagCapabilities : IPart
{
    private const string CorpusParams = """{"type":"object","required":["corpus"],"properties":{"corpus":{"type":"string"}}}""";

    public static readonly CapabilityDescriptor Query = new("rag.query", Trust.Member)
    {
        Description = "Find the passages of a corpus that answer a question",
        Effect = CapabilityEffect.Read,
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

    public static readonly CapabilityDescriptor ListCorpora = new("rag.list_corpora", Trust.Member)
    {
        Description = "The corpora on this node",
        Effect = CapabilityEffect.Read,
    };

    public static readonly CapabilityDescriptor ListDocuments = new("experimental.corpus.documents", Trust.Member)
    {
        Description = "The documents of a corpus",
        Effect = CapabilityEffect.Read,
        ParamsSchema = CorpusParams,
    };

    public static readonly CapabilityDescriptor Remove = new("experimental.corpus.remove", Trust.Administrator)
    {
        Description = "Remove a document, or a whole corpus",
        Effect = CapabilityEffect.Manage,
        ParamsSchema = CorpusParams,
        InputSchema = """{"type":"object","properties":{"doc_cid":{"type":"string"}},"additionalProperties":false}""",
        Timeout = TimeSpan.FromMinutes(20),
    };

    private readonly CapabilityRegistry _registry;
    private readonly Corpora _corpora;
    private readonly SearchEngine _search;
    private readonly Ingestion _ingestion;
    private readonly Lock _lock = new();
    private Registration[] _byCorpus = [];

    internal RagCapabilities(CapabilityRegistry registry, Corpora corpora, SearchEngine search, Ingestion ingestion)
    {
        _registry = registry;
        _corpora = corpora;
        _search = search;
        _ingestion = ingestion;
    }

    public void Attach()
    {
        _registry.Register(Ingest, (call, cancel) => _ingestion.RunAsync(CorpusOf(call), call, cancel));
        _registry.Register(ListCorpora, (_, _) => Task.FromResult(SummariseAll()));
        _registry.Register(Remove, RemoveAsync);
        _corpora.Changed += OfferCorpora;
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

    private CallResult SummariseAll() => new(new JsonObject { ["corpora"] = _corpora.Names.ToJsonArray(Summarise) });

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

    private async Task<CallResult> RemoveAsync(Call call, CancellationToken cancel)
    {
        var corpus = CorpusOf(call);
        Cid? document = call.Input.OptionalText("doc_cid") is { } id ? Cid.Parse(id) : null;
        var removed = await _corpora.RemoveAsync(corpus, document, cancel);
        return new CallResult(new JsonObject { ["removed"] = removed });
    }
}
