using System.Buffers;
using Blake3;
using EdgeNode.Core.Storage;

namespace EdgeNode.Services.Files;

/// <summary>Content whose id is not known yet: it is hashed on its way into a temporary file, which goes away unless it is kept.</summary>
internal sealed class IncomingFile(string folder, Quota quota) : IDisposable
{
    public const string Suffix = ".incoming";

    private readonly string _path = Path.Combine(folder, Guid.NewGuid().ToString("n") + Suffix);
    private readonly List<IDisposable> _room = [];
    private long _reserved;

    /// <summary>Chunks and hashes a stream, handing each chunk on.</summary>
    public static async Task<(Manifest Manifest, Cid ContentHash)> HashAsync(
        Stream content, Func<ReadOnlyMemory<byte>, Task> each, CancellationToken stop)
    {
        using var whole = Hasher.New();
        var buffer = ArrayPool<byte>.Shared.Rent(Manifest.ChunkBytes);
        var (chunks, size) = (new List<Cid>(), 0L);
        int length;
        do
        {
            length = await content.ReadAtLeastAsync(buffer.AsMemory(0, Manifest.ChunkBytes), Manifest.ChunkBytes, false, stop);
            size += length;
            if (chunks.Count < Manifest.CountChunks(size))
            {
                chunks.Add(Cid.Of(buffer.AsSpan(0, length)));
                whole.Update(buffer.AsSpan(0, length));
                await each(buffer.AsMemory(0, length));
            }
        }
        while (length == Manifest.ChunkBytes);

        ArrayPool<byte>.Shared.Return(buffer);
        return (new Manifest(size, chunks), new Cid(whole.Finalize().AsSpan()));
    }

    public async Task<(Manifest Manifest, Cid ContentHash)> ReceiveAsync(Stream content, long? expectedSize, CancellationToken stop)
    {
        _ = Manifest.CountChunks(expectedSize ?? 0);
        await ReserveUpToAsync(expectedSize ?? 0);
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, UnixCreateMode = AtomicFile.Private, BufferSize = 0 };
        await using var file = new FileStream(_path, options);
        var result = await HashAsync(
            content,
            async chunk =>
            {
                await ReserveUpToAsync(file.Position + chunk.Length);
                OnDisk(() => file.Write(chunk.Span));
            },
            stop);
        OnDisk(() => file.Flush(flushToDisk: true));
        return result;
    }

    public void KeepAs(string path) => File.Move(_path, path, overwrite: true);

    public void Dispose()
    {
        File.Delete(_path);
        _room.ForEach(room => room.Dispose());
    }

    /// <summary>Tells the disk's failures apart from those of the stream that is being read.</summary>
    private static void OnDisk(Action write)
    {
        try
        {
            write();
        }
        catch (IOException e)
        {
            throw Blob.CannotWrite(e);
        }
    }

    private async Task ReserveUpToAsync(long size)
    {
        if (size > _reserved)
        {
            _room.Add(await quota.ReserveAsync(size - _reserved));
            _reserved = size;
        }
    }
}
