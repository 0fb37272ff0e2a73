namespace EdgeNode.Core.Storage;

/// <summary>
/// A file that only holds blocks. Even a deletion must first be written to the log, so a disk with no byte free could
/// never be freed.
/// </summary>
/// <param name="held">The file's present length.</param>
internal sealed class DiskReserve(string path, long held, Disk disk)
{
    /// <summary>What the store leaves free for the node's small files, such as keys and settings.</summary>
    public const long Slack = 256 * 1024;

    /// <summary>
    /// A copy of the file may have holes, so its length counts only once this process has allocated it.
    /// </summary>
    private bool _allocated;

    /// <summary>Enough to move a log of the greatest length into the database.</summary>
    public long Size { get; } = Math.Min(2 * StoreFile.MaxWalBytes, disk.TotalBytes / 8);

    public long Held { get; private set; } = held;

    /// <summary>Takes as much of what is missing as the disk has.</summary>
    public void Fill()
    {
        if (_allocated && Held >= Size)
        {
            return;
        }

        var length = Math.Min(Size, Held + Math.Max(0, disk.FreeBytes() - Slack));
        if (length > Held || (length > 0 && !_allocated))
        {
            Resize(length);
        }
    }

    public void Release()
    {
        if (Held > 0)
        {
            Resize(0);
        }
    }

    private void Resize(long length)
    {
        try
        {
            using var file = File.OpenHandle(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite);
            if (length == 0)
            {
                RandomAccess.SetLength(file, 0);
            }
            else
            {
                _allocated = Posix.TryAllocate(file, length);
            }

            Held = RandomAccess.GetLength(file);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // The store works without a reserve, and the next write tries again.
        }
    }
}
