using System.Buffers;
using System.Collections.Concurrent;
using EdgeNode.Core;
using EdgeNode.Core.Storage;

namespace EdgeNode.Services.Files;

/// <summary>
/// The files on this node. Each is one plain file named by its id, so that a gigabyte streams in constant memory and bypasses the
/// database's log. Only the catalog says whether a file is whole, and it says so only after the bytes have reached the disk.
/// </summary>
public sealed class BlobStore
{
    public const string FolderName = "files";

    private readonly string _folder;
    private readonly ConcurrentDictionary<Cid, bool> _beingWritten = new();

    /// <param name="folder">Made when the first file arrives. Its parent must exist.</param>
    /// <param name="freeOnDisk">Replaces the question to the file system.</param>
    public BlobStore(Store store, string folder, FileSettings settings, Func<long>? freeOnDisk = null)
    {
        _folder = Path.GetFullPath(folder);
        Catalog = new FileCatalog(store);
        Quota = new Quota(this, settings, freeOnDisk ?? (() => new DriveInfo(Path.GetDirectoryName(_folder)!).AvailableFreeSpace));
        Blocks = new BlockStore(store, Quota);
        Array.ForEach(Directory.Exists(_folder) ? Directory.GetFiles(_folder, "*" + IncomingFile.Suffix) : [], File.Delete);
    }

    public FileCatalog Catalog { get; }

    public Quota Quota { get; }

    public BlockStore Blocks { get; }

    /// <summary>Stores a stream and pins it. Adding the same content again gives the same id, and mends a damaged copy.</summary>
    /// <param name="shared">False keeps it from everyone but those named by <see cref="FileCatalog.GrantAsync"/>.</param>
    /// <param name="size">If known, lets a file that cannot fit be refused before it is read.</param>
    public async Task<StoredFile> AddAsync(Stream content, string? name, bool shared, long? size = null, CancellationToken stop = default)
    {
        Directory.CreateDirectory(_folder, StateFolder.OwnerOnly);
        using var incoming = new IncomingFile(_folder, Quota);
        var (manifest, contentHash) = await incoming.ReceiveAsync(content, size, stop);
        using var turn = await Catalog.Turns.TakeAsync(manifest.Id, stop);
        incoming.KeepAs(PathOf(manifest.Id));
        Posix.SyncFolder(_folder);
        var file = new StoredFile(manifest.Id, manifest.Size, StoredFile.CleanName(name), Complete: true, Pinned: true, shared);
        await Catalog.RecordAsync(file, manifest, contentHash);
        return Catalog.Find(file.Id) ?? file;
    }

    /// <summary>Opens a complete file for reading; null when there is none.</summary>
    /// <param name="evenIfPartial">For a reader that can use some of the chunks.</param>
    public async Task<Blob?> OpenAsync(Cid id, bool evenIfPartial = false)
    {
        if (Catalog.Find(id) is not { } file || !(file.Complete || evenIfPartial) || Catalog.ManifestOf(file) is not { } manifest)
        {
            return null;
        }

        try
        {
            if (!file.Pinned)
            {
                await Catalog.TouchAsync(id);
            }
        }
        catch (EdgeNodeException)
        {
            // A full disk must not stop reading.
        }

        try
        {
            return new Blob(File.OpenHandle(PathOf(id), FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete), manifest);
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException)
        {
            await Catalog.SetCompleteAsync(id, false);
            return null;
        }
    }

    /// <summary>The bytes as they lie on the disk, unverified; null when they are gone.</summary>
    public FileStream? OpenRaw(Cid id)
    {
        try
        {
            return new FileStream(PathOf(id), FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0);
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
    }

    /// <summary>Reads and verifies a chunk. A damaged one makes its file incomplete, so that the next fetch mends it.</summary>
    public async ValueTask<ReadOnlyMemory<byte>?> ReadAsync(Blob blob, int chunk, byte[] buffer)
    {
        var content = blob.Read(chunk, buffer);
        if (content is null && !IsBeingWritten(blob.Manifest.Id) && Catalog.Find(blob.Manifest.Id) is { Complete: true })
        {
            await Catalog.SetCompleteAsync(blob.Manifest.Id, false);
        }

        return content;
    }

    /// <summary>Writes a file that is on this node to a stream, verifying every chunk.</summary>
    public Task CopyToAsync(Cid id, Stream destination, CancellationToken stop = default) => CopyToAsync(id, destination, null, stop);

    /// <param name="mend">Called when a chunk is damaged, to fetch it again.</param>
    public async Task CopyToAsync(Cid id, Stream destination, Func<Task>? mend, CancellationToken stop)
    {
        using var blob = await OpenAsync(id) ?? throw EdgeNodeException.NotFound($"This node does not hold {id}.");
        var buffer = ArrayPool<byte>.Shared.Rent(Manifest.ChunkBytes);
        for (var i = 0; i < blob.Manifest.Chunks.Count; i++)
        {
            var content = await ReadAsync(blob, i, buffer);
            if (content is null && mend is not null)
            {
                await mend();
                content = await ReadAsync(blob, i, buffer);
            }

            await destination.WriteAsync(content ?? throw Damaged(id), stop);
        }

        ArrayPool<byte>.Shared.Return(buffer);
    }

    /// <summary>Makes room for a file whose manifest is known, or reopens what an earlier attempt left. One writer at a time.</summary>
    public async Task<Blob> BeginAsync(Manifest manifest, string? name, bool shared)
    {
        var id = manifest.Id;
        if (!_beingWritten.TryAdd(id, true))
        {
            throw EdgeNodeException.OverCapacity($"{id} is already being received. Try again in a moment.");
        }

        void Release() => _beingWritten.TryRemove(id, out _);
        try
        {
            // A collection of this file that has begun ends first, and a later one sees that it is being written.
            (await Catalog.Turns.TakeAsync(id, default)).Dispose();
            using var room = Catalog.Find(id) is null ? await Quota.ReserveAsync(manifest.Size) : null;
            await Catalog.RecordAsync(new StoredFile(id, manifest.Size, StoredFile.CleanName(name), false, false, shared), manifest, null);
            Directory.CreateDirectory(_folder, StateFolder.OwnerOnly);
            var handle = File.OpenHandle(PathOf(id), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.ReadWrite | FileShare.Delete);
            File.SetUnixFileMode(handle, AtomicFile.Private);
            return new Blob(handle, manifest, Release);
        }
        catch
        {
            Release();
            throw;
        }
    }

    /// <summary>Call once every chunk has been written or found present.</summary>
    public async Task CompleteAsync(Blob blob)
    {
        blob.Flush();
        Posix.SyncFolder(_folder);
        await Catalog.SetCompleteAsync(blob.Manifest.Id, true);
    }

    /// <summary>The bytes go first, so that removal works on a full disk.</summary>
    public Task RemoveAsync(Cid id)
    {
        if (File.Exists(PathOf(id)))
        {
            File.Delete(PathOf(id));
        }

        return Catalog.DeleteAsync(id);
    }

    /// <summary>
    /// Brings the catalog and the folder back in line after a damaged or restored store. A file that the catalog has forgotten is
    /// pinned and kept private, since nobody knows any more whom it was meant for.
    /// </summary>
    public async Task ReconcileAsync(CancellationToken stop)
    {
        foreach (var lost in Catalog.All().Where(file => file.Complete && !File.Exists(PathOf(file.Id))))
        {
            await (lost.Pinned ? Catalog.SetCompleteAsync(lost.Id, false) : Catalog.DeleteAsync(lost.Id));
        }

        foreach (var path in Directory.Exists(_folder) ? Directory.GetFiles(_folder) : [])
        {
            if (Cid.TryParse(Path.GetFileName(path), out var id) && Catalog.Find(id) is null && OpenRaw(id) is { } found)
            {
                await using var content = found;
                var (manifest, contentHash) = await IncomingFile.HashAsync(content, _ => Task.CompletedTask, stop);
                await (manifest.Id == id
                    ? Catalog.RecordAsync(new StoredFile(id, manifest.Size, string.Empty, true, true, Shared: false), manifest, contentHash)
                    : RemoveAsync(id));
            }
        }
    }

    internal static EdgeNodeException Damaged(Cid id) =>
        EdgeNodeException.NotFound($"This node's copy of {id} is damaged. Fetch it from another node, or add it again.");

    internal bool IsBeingWritten(Cid id) => _beingWritten.ContainsKey(id);

    /// <returns>False when the file is wanted after all.</returns>
    internal async Task<bool> TryCollectAsync(Cid id)
    {
        using var turn = await Catalog.Turns.TakeAsync(id, default);
        if (IsBeingWritten(id) || Catalog.Find(id) is { Pinned: true })
        {
            return false;
        }

        await RemoveAsync(id);
        return true;
    }

    private string PathOf(Cid id) => Path.Combine(_folder, id.Hex);
}
