using EdgeNode.Mesh.Links;

namespace EdgeNode.Services.Files.Transfer;

[Obsolete("Use AddFiles.")]
public sealed class FileServer
{
    public FileServer(BlobStore blobs, LinkRouter router, TimeProvider time) =>
        new ChunkServer(blobs, router, time).Attach();
}
