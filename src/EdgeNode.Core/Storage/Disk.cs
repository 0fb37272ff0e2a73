namespace EdgeNode.Core.Storage;

/// <summary>
/// What the store asks of the machine beside SQLite's own calls. A test puts a small or slow disk here.
/// </summary>
/// <param name="FreeBytes">What this process may still write.</param>
/// <param name="Time">Times the disk's stalls.</param>
internal sealed record Disk(long TotalBytes, Func<long> FreeBytes, TimeProvider Time)
{
    /// <summary>Stands for a file system that does not give its size.</summary>
    private const long Plenty = 1L << 40;

    public static Disk Under(string path)
    {
        var drive = new DriveInfo(Path.GetDirectoryName(Path.GetFullPath(path))!);
        var total = Ask(() => drive.TotalSize);
        if (total is 0 or Plenty)
        {
            return new Disk(Plenty, () => Plenty, TimeProvider.System);
        }

        Func<long> free = () => Environment.IsPrivilegedProcess ? drive.TotalFreeSpace : drive.AvailableFreeSpace;
        return new Disk(total, () => Ask(free), TimeProvider.System);
    }

    private static long Ask(Func<long> size)
    {
        try
        {
            return size();
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return Plenty;
        }
    }
}
