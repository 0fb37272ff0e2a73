using System.Globalization;

namespace EdgeNode.Core;

public static class Product
{
    public static string Version { get; } = typeof(Product).Assembly.GetName().Version!.ToString(3);

    /// <summary>No correct clock reads earlier than this. Move it forward with each release.</summary>
    public static DateTimeOffset BuiltAfter { get; } =
        DateTimeOffset.Parse("2026-12-01T00:00:00Z", CultureInfo.InvariantCulture);
}
