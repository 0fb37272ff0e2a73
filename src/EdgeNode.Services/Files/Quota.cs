using System.Diagnostics.CodeAnalysis;
using EdgeNode.Core;
using EdgeNode.Core.Lifetime;

namespace EdgeNode.Services.Files;

/// <summary>Keeps files and blocks within their quota and off the end of the disk, by dropping what is unpinned and least used.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The semaphore's wait handle is never created, so it holds nothing to release.")]
public sealed class Quota
{
    private readonly BlobStore _blobs;
    private readonly Current<FileSettings> _settings;
    private readonly Func<long> _freeOnDisk;
    private readonly SemaphoreSlim _turn = new(1);
    private long _reserved;

    internal Quota(BlobStore blobs, Current<FileSettings> settings, Func<long> freeOnDisk)
    {
        _blobs = blobs;
        _settings = settings;
        _freeOnDisk = freeOnDisk;
    }

    public long LimitBytes => _settings.Value.QuotaBytes;

    /// <summary>An unfinished file counts at its full size.</summary>
    public long UsedBytes => _blobs.Catalog.TotalBytes() + _blobs.Blocks.Bytes;

    private long KeepFreeBytes => _settings.Value.KeepFreeBytes;

    /// <summary>Drops everything that is neither pinned nor being fetched.</summary>
    /// <returns>The bytes freed.</returns>
    public async Task<long> CollectAsync()
    {
        await _turn.WaitAsync();
        try
        {
            return await DropAsync(long.MaxValue, Candidates());
        }
        finally
        {
            _turn.Release();
        }
    }

    /// <summary>The quota, or less on a disk that is too small for it.</summary>
    /// <param name="onDisk">What already lies there, and so is part of the room.</param>
    internal long Capacity(long onDisk) => Math.Min(LimitBytes, onDisk + _freeOnDisk() - KeepFreeBytes);

    /// <summary>Holds room until the result is disposed. Nothing is dropped for a request that could not fit anyway.</summary>
    internal async Task<IDisposable> ReserveAsync(long bytes, bool mayDropFiles = true)
    {
        await _turn.WaitAsync();
        try
        {
            var overQuota = UsedBytes + Interlocked.Read(ref _reserved) + bytes - LimitBytes;
            var overDisk = KeepFreeBytes + bytes - _freeOnDisk();
            if (Math.Max(overQuota, overDisk) is > 0 and var lacking)
            {
                var files = mayDropFiles ? Candidates() : [];
                if (files.Sum(file => file.Size) + _blobs.Blocks.CollectableBytes() < lacking || await DropAsync(lacking, files) < lacking)
                {
                    throw NoRoom(bytes, quotaIsTheCause: overQuota >= overDisk);
                }
            }

            Interlocked.Add(ref _reserved, bytes);
            return new Reservation(this, bytes);
        }
        finally
        {
            _turn.Release();
        }
    }

    private List<StoredFile> Candidates() => _blobs.Catalog.Collectable().FindAll(file => !_blobs.IsBeingWritten(file.Id));

    private async Task<long> DropAsync(long bytes, List<StoredFile> files)
    {
        var freed = await _blobs.Blocks.DropOldestAsync(bytes);
        foreach (var file in files.TakeWhile(_ => freed < bytes))
        {
            freed += await _blobs.TryCollectAsync(file.Id) ? file.Size : 0;
        }

        return freed;
    }

    private EdgeNodeException NoRoom(long bytes, bool quotaIsTheCause)
    {
        var wanted = ByteSize.Format(bytes);
        if (quotaIsTheCause)
        {
            return EdgeNodeException.OverCapacity(
                $"{wanted} more would pass the quota of {ByteSize.Format(LimitBytes)} for files on {_blobs.NodeName}. "
                + "Free some with `edgenode file remove`, or raise [files] quota_mib.");
        }

        return EdgeNodeException.OverCapacity(
            $"{wanted} more would leave under {ByteSize.Format(KeepFreeBytes)} free on the disk of {_blobs.NodeName}. "
            + "Free some space, or lower [files] keep_free_mib.");
    }

    private sealed class Reservation(Quota quota, long bytes) : IDisposable
    {
        private long _bytes = bytes;

        public void Dispose() => Interlocked.Add(ref quota._reserved, -Interlocked.Exchange(ref _bytes, 0));
    }
}
