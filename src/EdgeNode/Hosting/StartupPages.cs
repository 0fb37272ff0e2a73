using System.Globalization;

namespace EdgeNode.Hosting;

/// <summary>
/// Starting touches most of the program's code once. Unmapped, those pages are plain file cache, which the kernel takes first when memory
/// is short, and what the node goes on using comes back from the cache.
/// </summary>
internal static class StartupPages
{
    private const string Mappings = "/proc/self/smaps";

    public static void Release()
    {
        if (File.Exists(Mappings))
        {
            Unchanged(File.ReadLines(Mappings)).ToList().ForEach(range => Posix.DropPages((nint)range.Start, range.Length));
        }
    }

    /// <summary>The mappings of files on disk that cannot be written and hold no page of their own. Dropping a page that the loader relocated would undo that.</summary>
    internal static IEnumerable<(long Start, long Length)> Unchanged(IEnumerable<string> smaps)
    {
        (long, long)? candidate = null;
        foreach (var fields in smaps.Select(line => line.Split(' ', 6, StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)))
        {
            if (fields is [var range, var rights, _, _, _, ..] && range.Split('-') is [var from, var to])
            {
                var onDisk = fields is [_, _, _, _, _, ['/', ..] path] && !path.StartsWith("/memfd:", StringComparison.Ordinal);
                candidate = onDisk && rights is ("r--p" or "r-xp") ? (Hex(from), Hex(to) - Hex(from)) : null;
            }
            else if (fields is ["Anonymous:" or "Swap:", not "0", ..])
            {
                candidate = null;
            }
            else if (fields is ["VmFlags:", ..] && candidate is { } unchanged)
            {
                yield return unchanged;
            }
        }
    }

    private static long Hex(string digits) => long.Parse(digits, NumberStyles.HexNumber, CultureInfo.InvariantCulture);
}
