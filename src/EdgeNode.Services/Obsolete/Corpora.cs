using EdgeNode.Core.Storage;
using EdgeNode.Services.Files;
using EdgeNode.Services.Rag.Documents;

namespace EdgeNode.Services.Rag;

public sealed partial class Corpora
{
    [Obsolete("Use Corpora.Open.")]
    public Corpora(Store store, BlobStore blobs)
        : this(store, blobs, new DocumentReader(blobs)) => Prepare(store);
}
