using EdgeNode.Bus;
using EdgeNode.Services.Files.Transfer;

namespace EdgeNode.Services.Files;

public sealed partial class FileCapabilities
{
    [Obsolete("Use AddFiles.")]
    public FileCapabilities(CapabilityRegistry registry, BlobStore blobs, FileFetcher fetcher, Holders holders)
        : this(registry, blobs, fetcher, holders, new Uploads(blobs)) => Attach();
}
