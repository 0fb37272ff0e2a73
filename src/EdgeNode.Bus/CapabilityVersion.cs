using System.Globalization;
using EdgeNode.Core;
using EdgeNode.Core.Text;

namespace EdgeNode.Bus;

public readonly record struct CapabilityVersion(int Major, int Minor)
{
    public static CapabilityVersion One { get; } = new(1, 0);

    public static CapabilityVersion Parse(string text)
    {
        if (!TryParse(text, out var version))
        {
            throw EdgeNodeException.BadRequest($"'version' must look like 1.0, not '{Printable.Excerpt(text)}'.");
        }

        return version;
    }

    /// <summary>Accepts one spelling of each version, since the text is signed.</summary>
    public static bool TryParse(string? text, out CapabilityVersion version)
    {
        version = default;
        if (text?.Split('.') is not [var first, var second]
            || !ushort.TryParse(first, NumberStyles.None, CultureInfo.InvariantCulture, out var major)
            || !ushort.TryParse(second, NumberStyles.None, CultureInfo.InvariantCulture, out var minor))
        {
            return false;
        }

        version = new CapabilityVersion(major, minor);
        return version.ToString() == text;
    }

    /// <summary>
    /// Whether an offer of this version can serve a caller that wants the other: the same major, and at least its
    /// minor.
    /// </summary>
    public bool Satisfies(CapabilityVersion wanted) => Major == wanted.Major && Minor >= wanted.Minor;

    public override string ToString() => string.Create(CultureInfo.InvariantCulture, $"{Major}.{Minor}");
}
