using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace EdgeNode.Core.Json;

/// <summary>
/// Numbers as Python writes them. An integer token keeps every digit; a token with a point or an exponent is a double.
/// </summary>
internal static class CanonicalNumber
{
    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;

    public static string Format(JsonValue value, JsonForm form)
    {
        if (value.TryGetValue<JsonElement>(out var element))
        {
            return FormatToken(element.GetRawText(), form);
        }

        if (value.TryGetValue<double>(out var number))
        {
            return Format(number, form);
        }

        return value.TryGetValue<long>(out var whole)
            ? whole.ToString(Invariant)
            : FormatToken(value.ToJsonString(), form);
    }

    private static string FormatToken(string token, JsonForm form)
    {
        if (token.AsSpan().ContainsAny(".eE"))
        {
            return Format(double.Parse(token, Invariant), form);
        }

        return token == "-0" ? "0" : token;
    }

    private static string Format(double number, JsonForm form)
    {
        if (!double.IsFinite(number))
        {
            throw EdgeNodeException.BadRequest("JSON cannot hold an infinite number or NaN.");
        }

        if (form != JsonForm.Contract)
        {
            return Shortest(number);
        }

        var isWhole = double.IsInteger(number) && Math.Abs(number) < 1e16;
        return isWhole ? ((long)number).ToString(Invariant) : number.ToString("g6", Invariant);
    }

    /// <summary>The shortest digits that read back the same, positional from 1e-4 up to 1e16.</summary>
    private static string Shortest(double number)
    {
        var sign = double.IsNegative(number) ? "-" : string.Empty;
        if (number == 0)
        {
            return sign + "0.0";
        }

        var parts = Math.Abs(number).ToString("R", Invariant).Split('E');
        var mantissa = parts[0];
        var point = mantissa.Split('.')[0].Length;
        var allDigits = mantissa.Replace(".", null, StringComparison.Ordinal);
        var leadingZeros = allDigits.Length - allDigits.TrimStart('0').Length;
        var exponent = point - 1 - leadingZeros + (parts.Length > 1 ? int.Parse(parts[1], Invariant) : 0);
        var digits = allDigits.Trim('0');
        return sign + exponent switch
        {
            < -4 or >= 16 => Scientific(digits, exponent),
            < 0 => "0." + new string('0', -exponent - 1) + digits,
            _ => digits.PadRight(exponent + 2, '0').Insert(exponent + 1, "."),
        };
    }

    private static string Scientific(string digits, int exponent)
    {
        var mantissa = digits.Length > 1 ? digits.Insert(1, ".") : digits;
        return mantissa + exponent.ToString("'e+'00;'e-'00", Invariant);
    }
}
