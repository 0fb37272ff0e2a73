namespace EdgeNode.Api;

/// <summary>Searching the community's documents.</summary>
public static class RagApi
{
    public static OperationSet All { get; } = new("Search");

    public static Operation<Nothing, IReadOnlyList<CorpusInfo>> Corpora { get; } =
        All.Get<Nothing, IReadOnlyList<CorpusInfo>>(
            "/v1/rag/corpora", Role.View, "The corpora on every node");

    public static Operation<DocumentsRequest, IReadOnlyList<DocumentInfo>> Documents { get; } =
        All.Get<DocumentsRequest, IReadOnlyList<DocumentInfo>>(
            "/v1/rag/documents", Role.View, "The documents of a corpus");

    public static Operation<RagQueryRequest, RagQueryAnswer> Query { get; } = All.Post<RagQueryRequest, RagQueryAnswer>(
        "/v1/rag/query", Role.View, "Search a corpus");

    public static UploadOperation<DocumentAddRequest, IngestAnswer> Add { get; } =
        All.Upload<DocumentAddRequest, IngestAnswer>(
            "/v1/rag/add",
            Role.Operate,
            "Store the body as a file and index it; input is the JSON that /v1/rag/ingest takes");

    public static Operation<IngestRequest, IngestAnswer> Ingest { get; } = All.Post<IngestRequest, IngestAnswer>(
        "/v1/rag/ingest", Role.Operate, "Index a stored file, or a text");

    public static Operation<DocumentRemoveRequest, DocumentRemoveAnswer> Remove { get; } =
        All.Post<DocumentRemoveRequest, DocumentRemoveAnswer>(
            "/v1/rag/remove",
            Role.Admin,
            "Remove a document from a corpus, or without doc_cid the whole corpus",
            new() { UnknownFields = UnknownFields.Refused });
}
