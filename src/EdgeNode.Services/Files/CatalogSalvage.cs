using EdgeNode.Core.Storage;

namespace EdgeNode.Services.Files;

/// <summary>Keeps the files whose manifests a salvage left whole.</summary>
internal static class CatalogSalvage
{
    /// <summary>A lost file's number is given out again, and the next file must inherit neither its chunks nor its readers.</summary>
    public static void Mend(Db db) => db.ExecuteScript($"""
        DELETE FROM files
        WHERE max(1, (size + {Manifest.ChunkBytes - 1}) / {Manifest.ChunkBytes}) <> (SELECT count(*) FROM file_chunks WHERE file = files.id);
        DELETE FROM file_chunks WHERE file NOT IN (SELECT id FROM files);
        DELETE FROM file_readers WHERE file NOT IN (SELECT id FROM files);
        DELETE FROM file_claims WHERE corpus = '' AND cid NOT IN (SELECT cid FROM files);
        """);
}
