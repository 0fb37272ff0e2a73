using EdgeNode.Core.Keys;

namespace EdgeNode.Core.Text;

/// <summary>Quantities as people read them.</summary>
public static class Human
{
    public static string? Duration(double? seconds) => seconds switch
    {
        null => null,
        < 0.01 and > 0 => $"{seconds * 1000:0.0} ms",
        < 1 and > 0 => $"{seconds * 1000:0} ms",
        < 90 => $"{seconds:0} s",
        < 90 * 60 => $"{seconds / 60:0} min",
        < 48 * 3600 => $"{seconds / 3600:0} h",
        _ => $"{seconds / 86400:0} days",
    };

    public static string Size(long bytes) => bytes switch
    {
        < 1 << 10 => $"{bytes} B",
        < 1 << 20 => $"{bytes / 1024.0:0.0} KiB",
        < 1 << 30 => $"{bytes / 1048576.0:0.0} MiB",
        _ => $"{bytes / 1073741824.0:0.0} GiB",
    };

    /// <summary>Enough of a node's id to tell it from the others.</summary>
    public static string? ShortId(string? id) => NodeId.TryParse(id, out var parsed) ? parsed.Short : id;
}
