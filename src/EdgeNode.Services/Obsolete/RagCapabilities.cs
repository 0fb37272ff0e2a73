using EdgeNode.Bus;
using EdgeNode.Community.Log;
using EdgeNode.Services.Files;
using EdgeNode.Services.Files.Transfer;
using EdgeNode.Services.Search;

namespace EdgeNode.Services.Rag;

public sealed partial class RagCapabilities
{
    [Obsolete("Use AddRag.")]
    public RagCapabilities(
        CapabilityRegistry registry,
        Corpora corpora,
        SearchEngine search,
        BlobStore blobs,
        FileFetcher fetcher,
        EventLog log)
        : this(registry, corpora, search, new Ingestion(corpora, search, blobs, fetcher, log)) => Attach();
}
