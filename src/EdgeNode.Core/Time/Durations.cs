using System.Globalization;

namespace EdgeNode.Core.Time;

/// <summary>
/// Reads a length of time as people type it: plain seconds, or numbers with units, such as <c>90s</c>, <c>10m</c>,
/// <c>2h</c>, <c>7d</c>, <c>1h30m</c> and <c>10 minutes</c>. None is negative.
/// </summary>
public static class Durations
{
    /// <summary>For a message that says what is taken.</summary>
    public const string Examples = "90s, 10m, 2h or 7d";

    /// <summary>Some three thousand years, which a <see cref="TimeSpan"/> holds with room to spare.</summary>
    private const double MaxSeconds = 1e11;

    public static bool TryParse(string? text, out TimeSpan duration)
    {
        var seconds = ParseSeconds(text);
        duration = TimeSpan.FromSeconds(seconds ?? 0);
        return seconds is not null;
    }

    /// <returns>Null when the text is no duration.</returns>
    public static double? ParseSeconds(string? text)
    {
        var rest = text.AsSpan().Trim();
        var seconds = ParseNumber(rest) ?? SumParts(rest);

        // To the microsecond, so that 1.1h is a whole number of seconds.
        return seconds <= MaxSeconds ? Math.Round(seconds.Value, 6) : null;
    }

    /// <summary>Units must get smaller, so that a slip such as <c>1m30m</c> is refused.</summary>
    private static double? SumParts(ReadOnlySpan<char> rest)
    {
        var total = 0.0;
        var previousUnit = double.MaxValue;
        do
        {
            var number = ParseNumber(TakeWhile(ref rest, c => char.IsAsciiDigit(c) || c == '.'));
            var unit = SecondsIn(TakeWhile(ref rest, char.IsAsciiLetter));
            if (number is null || unit is null || unit >= previousUnit)
            {
                return null;
            }

            total += number.Value * unit.Value;
            previousUnit = unit.Value;
        }
        while (!rest.IsEmpty);

        return total;
    }

    /// <summary>Cuts off the leading characters that fit, and the spaces after them.</summary>
    private static ReadOnlySpan<char> TakeWhile(ref ReadOnlySpan<char> rest, Func<char, bool> fits)
    {
        var length = 0;
        while (length < rest.Length && fits(rest[length]))
        {
            length++;
        }

        var taken = rest[..length];
        rest = rest[length..].TrimStart();
        return taken;
    }

    private static double? ParseNumber(ReadOnlySpan<char> text)
    {
        const NumberStyles Plain = NumberStyles.AllowDecimalPoint;
        var parsed = double.TryParse(text, Plain, CultureInfo.InvariantCulture, out var number);
        return parsed && double.IsFinite(number) ? number : null;
    }

    private static double? SecondsIn(ReadOnlySpan<char> unit) => unit.ToString().ToLowerInvariant() switch
    {
        "ms" => 0.001,
        "s" or "sec" or "secs" or "second" or "seconds" => 1,
        "m" or "min" or "mins" or "minute" or "minutes" => TimeSpan.SecondsPerMinute,
        "h" or "hr" or "hrs" or "hour" or "hours" => TimeSpan.SecondsPerHour,
        "d" or "day" or "days" => TimeSpan.SecondsPerDay,
        _ => null,
    };
}
