using EdgeNode.Bus;
using EdgeNode.Mesh.Peers;
using EdgeNode.Services.Rag;

namespace EdgeNode.Daemon.Rag;

/// <summary>A request is the capability's input, with <c>corpus</c> and an optional <c>node</c> beside it.</summary>
internal sealed class RagRoutes(CorpusClient corpora, PeerTable peers)
{
    public void Map(ApiRoutes api)
    {
        api.Serve(RagApi.Corpora, (_, call) => ListCorporaAsync(call));
        api.Serve(RagApi.Documents, ListDocumentsAsync);
        api.Serve(RagApi.Query, QueryAsync);
        api.Serve(RagApi.Add, AddAsync);
        api.Serve(RagApi.Ingest, IngestAsync);
        api.Serve(RagApi.Remove, RemoveAsync);
    }

    private static JsonObject InputOf<T>(T request)
        where T : class
    {
        var input = ApiJson.ToNode(request).AsObject();
        input.Remove("corpus");
        input.Remove("node");
        return input;
    }

    private static CorpusInfo Describe(HostedCorpus corpus) => new()
    {
        Name = corpus.Name,
        Docs = corpus.Documents,
        Chunks = corpus.Passages,
        SizeBytes = corpus.SizeBytes,
        LanguageMajority = corpus.Language,
        Problem = corpus.Problem,
        Node = corpus.NodeName,
    };

    private static IngestAnswer ReadIngested(CallResult result)
    {
        var answer = result.As<IngestAnswer>();
        if (answer.Output?.DocCid is null)
        {
            throw result.Malformed();
        }

        return answer;
    }

    private CorpusAddress AddressOf(string corpus, string? node) =>
        new(Corpora.Name(corpus), node is null ? null : peers.Resolve(node));

    private async Task<IReadOnlyList<CorpusInfo>> ListCorporaAsync(ApiCall call)
    {
        var hosted = await corpora.ListAsync(call.Principal, call.Cancel);
        return hosted.ConvertAll(Describe);
    }

    private async Task<IReadOnlyList<DocumentInfo>> ListDocumentsAsync(DocumentsRequest request, ApiCall call)
    {
        var corpus = AddressOf(request.Corpus, request.Node);
        var result = await corpora.ListDocumentsAsync(call.Principal, corpus, call.Cancel);
        var documents = result.Read<IReadOnlyList<DocumentInfo>>(result.Output.Array("documents"));
        if (documents.Any(document => document?.DocCid is null || document.DocTitle is null))
        {
            throw result.Malformed();
        }

        return documents;
    }

    private async Task<RagQueryAnswer> QueryAsync(RagQueryRequest request, ApiCall call)
    {
        var corpus = AddressOf(request.Corpus, request.Node);
        var result = await corpora.QueryAsync(call.Principal, corpus, InputOf(request), call.Cancel);
        var answer = result.As<RagQueryAnswer>();
        if (answer.Output?.Chunks is not { } passages || passages.Any(passage => passage?.Metadata is null))
        {
            throw result.Malformed();
        }

        return answer;
    }

    private async Task<IngestAnswer> AddAsync(DocumentAddRequest request, ApiCall call)
    {
        var corpus = AddressOf(request.Input.Corpus, request.Input.Node);
        var input = InputOf(request.Input);
        var upload = call.Http.Request;
        var result = await corpora.AddAsync(
            call.Principal, corpus, input, upload.Body, request.Name, upload.ContentLength, call.Cancel);
        return ReadIngested(result);
    }

    private async Task<IngestAnswer> IngestAsync(IngestRequest request, ApiCall call)
    {
        var corpus = AddressOf(request.Corpus, request.Node);
        return ReadIngested(await corpora.IngestAsync(call.Principal, corpus, InputOf(request), call.Cancel));
    }

    private async Task<DocumentRemoveAnswer> RemoveAsync(DocumentRemoveRequest request, ApiCall call)
    {
        var corpus = AddressOf(request.Corpus, request.Node);
        var result = await corpora.RemoveAsync(call.Principal, corpus, InputOf(request), call.Cancel);
        return result.Read<DocumentRemoveAnswer>(result.Output);
    }
}
