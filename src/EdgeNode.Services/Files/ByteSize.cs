using System.Globalization;

namespace EdgeNode.Services.Files;

public static class ByteSize
{
    public const long MiB = 1024 * 1024;

    /// <summary>A size for people, such as <c>1.5 MiB</c>.</summary>
    public static string Format(long bytes) => bytes switch
    {
        < 1024 => $"{bytes} B",
        < MiB => Scaled(bytes, 1024, "KiB"),
        < 1024 * MiB => Scaled(bytes, MiB, "MiB"),
        _ => Scaled(bytes, 1024 * MiB, "GiB"),
    };

    private static string Scaled(long bytes, double unit, string name) => string.Create(CultureInfo.InvariantCulture, $"{bytes / unit:0.#} {name}");
}
