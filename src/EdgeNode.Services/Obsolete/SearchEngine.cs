using EdgeNode.Core.Storage;
using Microsoft.Extensions.Logging.Abstractions;

namespace EdgeNode.Services.Search;

public sealed partial class SearchEngine
{
    [Obsolete("Use SearchEngine.Open.")]
    public SearchEngine(Store store, IEmbedder embedder, TimeProvider time)
        : this(store, embedder, time, NullLogger.Instance) => SearchIndex.Migrate(store);
}
