using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Services.Files.Transfer;

/// <summary>
/// Serves this node's files to members over their links, the good chunks of a partial or damaged copy too. The reader
/// hashes every chunk, so a copy that is believed whole is not hashed here as well.
/// </summary>
internal sealed class ChunkServer(BlobStore blobs, LinkRouter router, TimeProvider time) : IPart
{
    private const int MaxReaders = 8;

    private static readonly TimeSpan IdleLimit = TimeSpan.FromMinutes(2);

    private int _readers;

    public void Attach()
    {
        router.OnRequest(FileWire.Describe, Access.Member, Describe);
        router.OnStream(FileWire.Chunks, Access.Member, ServeAsync);
        router.OnMessage(FileWire.Doubt, Access.Member, CheckAsync);
    }

    private static EdgeNodeException NotHeld() => EdgeNodeException.NotFound("It does not hold the file.");

    /// <summary>A file that the peer may not read looks like one that is not here.</summary>
    private StoredFile Readable(Cid id, Link link)
    {
        if (blobs.Catalog.FindByAnyId(id) is not { } file || !blobs.Catalog.MayRead(file, link.Peer))
        {
            throw NotHeld();
        }

        return file;
    }

    private ValueTask<ReadOnlyMemory<byte>> Describe(Link link, ReadOnlyMemory<byte> payload, CancellationToken cancel)
    {
        var (id, page) = FileWire.ReadAsk(payload);
        var file = Readable(id, link);
        var hashes = blobs.Catalog.Hashes(file.Id, (long)page * FileWire.HashesPerPage, FileWire.HashesPerPage);
        return new(new ManifestPage(file.Id, file.Size, file.Name, file.Shared, hashes).ToBytes());
    }

    private async ValueTask CheckAsync(Link link, ReadOnlyMemory<byte> payload)
    {
        var (id, chunk) = FileWire.ReadAsk(payload);
        using var blob = await blobs.OpenAsync(Readable(id, link).Id);
        if (blob is not null && (uint)chunk < blob.Manifest.Chunks.Count)
        {
            await blobs.ReadAsync(blob, chunk, new byte[blob.Manifest.LengthOf(chunk)]);
        }
    }

    private async Task ServeAsync(LinkStream stream)
    {
        try
        {
            if (Interlocked.Increment(ref _readers) > MaxReaders)
            {
                throw EdgeNodeException.OverCapacity($"It is at its limit of {MaxReaders} transfers at once.");
            }

            await Task.Yield();
            var file = Readable(FileWire.ReadAsk(stream.Opening).Id, stream.Link);
            using var blob = await blobs.OpenAsync(file.Id, evenIfPartial: true) ?? throw NotHeld();
            await SendChunksAsync(stream, blob, file.Complete);
        }
        finally
        {
            Interlocked.Decrement(ref _readers);
        }
    }

    /// <returns>Empty for a chunk that is missing or damaged.</returns>
    private async ValueTask<ReadOnlyMemory<byte>> ReadChunkAsync(Blob blob, int chunk, byte[] buffer, bool whole)
    {
        if (whole)
        {
            var read = blob.ReadUnchecked(chunk, buffer);
            if (read.Length == blob.Manifest.LengthOf(chunk))
            {
                return read;
            }
        }

        return await blobs.ReadAsync(blob, chunk, buffer) ?? default;
    }

    private async Task SendChunksAsync(LinkStream stream, Blob blob, bool whole)
    {
        // A buffer is used again only after the reader has asked for a further chunk, which shows that the link is done
        // with it.
        var buffers = new byte[FileWire.Ahead][];
        for (var turn = 0; ; turn = (turn + 1) % buffers.Length)
        {
            using var idle = new Deadline(IdleLimit, time, stream.Ended);
            if (await stream.ReadAsync(idle.Token) is not { } ask)
            {
                return;
            }

            var chunk = FileWire.ReadAsk(ask).Number;
            if ((uint)chunk >= blob.Manifest.Chunks.Count)
            {
                throw EdgeNodeException.BadRequest($"The file has no chunk {chunk}.");
            }

            buffers[turn] ??= new byte[blob.Manifest.LengthOf(0)];
            var rest = await ReadChunkAsync(blob, chunk, buffers[turn], whole);
            do
            {
                var length = Math.Min(rest.Length, FileWire.PieceBytes);
                await stream.WriteAsync(rest[..length], idle.Token);
                rest = rest[length..];
            }
            while (!rest.IsEmpty);
        }
    }
}
