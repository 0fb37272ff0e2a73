using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace EdgeNode.Core.Json;

/// <summary>Numbers as Python writes them. An integer token keeps every digit; a token with a point or an exponent is a double.</summary>
internal static class CanonicalNumber
{
    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;

    public static string Format(JsonValue value, JsonForm form)
    {
        var parsed = value.TryGetValue<JsonElement>(out var element);
        if (!parsed && value.TryGetValue<double>(out var number))
        {
            return Format(number, form);
        }

        var token = parsed ? element.GetRawText() : value.TryGetValue<long>(out var whole) ? whole.ToString(Invariant) : value.ToJsonString();
        return token.AsSpan().ContainsAny(".eE") ? Format(double.Parse(token, Invariant), form) : token == "-0" ? "0" : token;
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

        return double.IsInteger(number) && Math.Abs(number) < 1e16 ? ((long)number).ToString(Invariant) : number.ToString("g6", Invariant);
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
        var point = parts[0].Contains('.', StringComparison.Ordinal) ? parts[0].IndexOf('.', StringComparison.Ordinal) : parts[0].Length;
        var allDigits = parts[0].Replace(".", null, StringComparison.Ordinal);
        var leadingZeros = allDigits.Length - allDigits.TrimStart('0').Length;
        var exponent = point - 1 - leadingZeros + (parts.Length > 1 ? int.Parse(parts[1], Invariant) : 0);
        var digits = allDigits.Trim('0');
        return sign + exponent switch
        {
            < -4 or >= 16 => (digits.Length > 1 ? digits.Insert(1, ".") : digits) + exponent.ToString("'e+'00;'e-'00", Invariant),
            < 0 => "0." + new string('0', -exponent - 1) + digits,
            _ => digits.PadRight(exponent + 2, '0').Insert(exponent + 1, "."),
        };
    }
}
