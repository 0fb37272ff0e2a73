using System.Globalization;
using EdgeNode.Core.Time;

namespace EdgeNode.Core.Settings;

/// <summary>
/// The ways to write a setting's number: bare, in quotes, or as a duration where the key names a unit of time.
/// </summary>
internal static class WrittenNumber
{
    /// <returns>Null for a value that is missing or is no number.</returns>
    public static double? Read(string key, object? written) => written switch
    {
        long whole => whole,
        double number => number,
        string text => ParseNumber(text.Trim()) ?? ParseDuration(key, text),
        _ => null,
    };

    /// <summary>What follows the range in a refusal.</summary>
    public static string? OtherForms(string key) => UnitOf(key) switch
    {
        null => null,
        0.001 => ", or a duration like \"50ms\"",
        TimeSpan.SecondsPerDay => ", or a duration like \"7d\"",
        _ => ", or a duration like \"10m\"",
    };

    /// <summary>A comma is refused, since "1,500" has two readings.</summary>
    private static double? ParseNumber(string text)
    {
        var invariant = CultureInfo.InvariantCulture;
        if (text.StartsWith("0x", StringComparison.OrdinalIgnoreCase))
        {
            return uint.TryParse(text.AsSpan(2), NumberStyles.AllowHexSpecifier, invariant, out var hex) ? hex : null;
        }

        return double.TryParse(text, NumberStyles.Float, invariant, out var number) ? number : null;
    }

    private static double? ParseDuration(string key, string text)
    {
        var inUnits = Durations.ParseSeconds(text) / UnitOf(key);
        return inUnits is null ? null : Math.Round(inUnits.Value, 6);
    }

    /// <returns>The seconds in the unit that the key ends with, if it ends with one.</returns>
    private static double? UnitOf(string key) => key[(key.LastIndexOf('_') + 1)..] switch
    {
        "ms" => 0.001,
        "seconds" => 1,
        "days" => TimeSpan.SecondsPerDay,
        _ => null,
    };
}
