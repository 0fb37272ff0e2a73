using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;

namespace EdgeNode.Services.Files;

public sealed partial class BlobStore
{
    [Obsolete("Use BlobStore.Open, or AddFiles.")]
    public BlobStore(Store store, string folder, FileSettings settings, Func<long>? freeOnDisk = null)
        : this(store, folder, new Current<FileSettings>(settings), FileOwner.Alone, freeOnDisk) =>
        Prepare(store, folder);
}
