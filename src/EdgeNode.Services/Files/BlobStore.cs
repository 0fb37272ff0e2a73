using System.Buffers;
using System.Collections.Concurrent;
using EdgeNode.Core;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;

namespace EdgeNode.Services.Files;

/// <summary>
/// The files on this node. Each is one plain file named by its id, so that a gigabyte streams in constant memory and bypasses the
/// database's log. Only the catalog says whether a file is whole, and it says so only after the bytes have reached the disk.
/// </summary>
public sealed partial class BlobStore
{
    public const string FolderName = "files";

    private readonly string _folder;
    private readonly ConcurrentDictionary<Cid, bool> _beingWritten = new();
    private readonly FileOwner _owner;

    private BlobStore(
        Store store, string folder, Current<FileSettings> settings, FileOwner owner, Func<long>? freeOnDisk)
    {
        _folder = Path.GetFullPath(folder);
        _owner = owner;
        Catalog = new FileCatalog(store);
        Claims = new Claims(store, this);
        Quota = new Quota(this, settings, freeOnDisk ?? FreeOnDisk);
        Blocks = new BlockStore(store, Quota);
    }

    public FileCatalog Catalog { get; }

    public Quota Quota { get; }

    public BlockStore Blocks { get; }

    /// <summary>What a refusal calls this node, since it may be read on another.</summary>
    public string NodeName
    {
        get => _owner.Name();
        init => _owner = _owner with { Name = () => value };
    }

    /// <summary>Among how many neighbours the room is shared out.</summary>
    public Func<int> CountClaimants
    {
        get => _owner.CountClaimants;
        init => _owner = _owner with { CountClaimants = value };
    }

    internal Claims Claims { get; }

    /// <summary>Migrates the tables, and deletes what a stop left half received.</summary>
    /// <param name="folder">Made when the first file arrives. Its parent must exist.</param>
    /// <param name="freeOnDisk">Replaces the question to the file system.</param>
    public static BlobStore Open(Store store, string folder, FileSettings settings, Func<long>? freeOnDisk = null) =>
        Open(store, folder, new Current<FileSettings>(settings), FileOwner.Alone, freeOnDisk);

    internal static BlobStore Open(
        Store store, string folder, Current<FileSettings> settings, FileOwner owner, Func<long>? freeOnDisk = null)
    {
        Prepare(store, folder);
        return new BlobStore(store, folder, settings, owner, freeOnDisk);
    }

    /// <summary>Stores a stream and pins it. Adding the same content again gives the same id, and mends a damaged copy.</summary>
    /// <param name="shared">False keeps it from everyone but those named by <see cref="FileCatalog.GrantAsync"/>.</param>
    /// <param name="size">If known, lets a file that cannot fit be refused before it is read.</param>
    public Task<StoredFile> AddAsync(Stream content, string? name, bool shared, long? size = null, CancellationToken stop = default) =>
        StoreAsync(content, name, shared, size, claimant: null, stop);

    /// <summary>Stores, pins and shares content that a caller sent, within that caller's share.</summary>
    public async Task<StoredFile> AddForAsync(Claimant? claimant, byte[] content, string? name, CancellationToken stop)
    {
        var (manifest, _) = await IncomingFile.HashAsync(new MemoryStream(content), _ => Task.CompletedTask, stop);
        await StakeAsync(claimant, manifest.Id, manifest.Size);
        try
        {
            return await StoreAsync(new MemoryStream(content), name, shared: true, content.Length, claimant, stop);
        }
        catch
        {
            await UnstakeAsync(claimant, manifest.Id);
            throw;
        }
    }

    /// <summary>Pins a whole file for the owner, or for a neighbour within its share.</summary>
    /// <returns>Null when the file is not here whole, as when it has just been collected.</returns>
    public async Task<StoredFile?> TryPinAsync(Cid id, Claimant? claimant)
    {
        if (Catalog.Find(id) is not { Complete: true } found)
        {
            return null;
        }

        await StakeAsync(claimant, id, found.Size);
        using var turn = await Catalog.Turns.TakeAsync(id, default);
        if (Catalog.Find(id) is not { Complete: true } file)
        {
            await UnstakeAsync(claimant, id);
            return null;
        }

        if (!File.Exists(PathOf(id)))
        {
            await Catalog.SetCompleteAsync(id, false);
            return null;
        }

        await Catalog.PinAsync(file, claimant);
        return file with { Pinned = true };
    }

    /// <summary>Reads a file through. One that is damaged or gone becomes incomplete, so that the next fetch mends it.</summary>
    public async Task<bool> VerifyAsync(Cid id, CancellationToken stop)
    {
        try
        {
            await CopyToAsync(id, Stream.Null, stop);
            return true;
        }
        catch (EdgeNodeException)
        {
            return false;
        }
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
    public Task<Blob> BeginAsync(Manifest manifest, string? name, bool shared) => BeginAsync(manifest, name, shared, claimant: null);

    /// <param name="claimant">Is charged for the whole file from now on.</param>
    public async Task<Blob> BeginAsync(Manifest manifest, string? name, bool shared, Claimant? claimant)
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
            await StakeAsync(claimant, id, manifest.Size);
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
            await UnstakeAsync(claimant, id);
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

        foreach (var claim in Claims.Claimants().SelectMany(Claims.Of).Where(claim => claim.Corpus == "" && !IsBeingWritten(claim.File)))
        {
            await UnstakeAsync(claim.Claimant, claim.File);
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

    /// <summary>Ends a neighbour's claim to a file, and deletes the file if it was kept for nobody else.</summary>
    internal async Task ReleaseAsync(Claim claim)
    {
        using var turn = await Catalog.Turns.TakeAsync(claim.File, default);
        if (claim.Corpus == "" && Claims.On(claim.File) is [var only] && only == claim.Claimant)
        {
            await RemoveAsync(claim.File);
        }

        await Claims.RemoveAsync(claim);
    }

    private async Task<StoredFile> StoreAsync(Stream content, string? name, bool shared, long? size, Claimant? claimant, CancellationToken stop)
    {
        Directory.CreateDirectory(_folder, StateFolder.OwnerOnly);
        using var incoming = new IncomingFile(_folder, Quota);
        var (manifest, contentHash) = await incoming.ReceiveAsync(content, size, stop);
        using var turn = await Catalog.Turns.TakeAsync(manifest.Id, stop);
        incoming.KeepAs(PathOf(manifest.Id));
        Posix.SyncFolder(_folder);
        var file = new StoredFile(manifest.Id, manifest.Size, StoredFile.CleanName(name), Complete: true, Pinned: true, shared);
        await Catalog.RecordAsync(file, manifest, contentHash, claimant);
        return Catalog.Find(file.Id) ?? file;
    }

    /// <summary>A neighbour cannot remove what it left unfinished, so that gives way before the neighbour is refused.</summary>
    private async Task StakeAsync(Claimant? claimant, Cid id, long size)
    {
        if (claimant is null || await Claims.TryStakeAsync(claimant, id, size))
        {
            return;
        }

        bool IsUnfinished(Claim claim) => claim.Corpus == "" && !IsBeingWritten(claim.File) && Catalog.Find(claim.File) is { Pinned: false };
        foreach (var claim in Claims.Of(claimant).Where(IsUnfinished))
        {
            await ReleaseAsync(claim);
            if (await Claims.TryStakeAsync(claimant, id, size))
            {
                return;
            }
        }

        throw Claims.OverShare(claimant, size);
    }

    /// <summary>Takes back the charge for a file that never came to be here.</summary>
    private Task UnstakeAsync(Claimant? claimant, Cid id) =>
        claimant is not null && Catalog.Find(id) is null ? Claims.RemoveAsync(new Claim(claimant, id)) : Task.CompletedTask;

    private static void Prepare(Store store, string folder)
    {
        FileCatalog.Migrate(store);
        BlockStore.Migrate(store);
        if (Directory.Exists(folder))
        {
            Array.ForEach(Directory.GetFiles(folder, "*" + IncomingFile.Suffix), File.Delete);
        }
    }

    private long FreeOnDisk() => new DriveInfo(Path.GetDirectoryName(_folder)!).AvailableFreeSpace;

    private string PathOf(Cid id) => Path.Combine(_folder, id.Hex);
}
