using System.Globalization;
using System.Text;

namespace EdgeNode.Core.Text;

/// <summary>Makes other people's text harmless in a terminal or a log: it cannot move the cursor, forge a line or reverse what follows.</summary>
public static class Printable
{
    /// <summary>Shows control characters, line breaks included, as escapes.</summary>
    public static string Line(string text) => Escape(text, keepLayout: false);

    /// <summary>Like <see cref="Line"/>, but keeps line feeds and tabs.</summary>
    public static string Block(string text) => Escape(text.Replace("\r\n", "\n", StringComparison.Ordinal), keepLayout: true);

    /// <summary>The start of a text, for quoting bad input in an error.</summary>
    public static string Excerpt(string text, int length = 60) =>
        Line(text.Length <= length ? text : text[..(char.IsHighSurrogate(text[length - 1]) ? length - 1 : length)] + "…");

    private static bool IsUnsafe(char c) => char.IsControl(c) || c is (>= '\u202a' and <= '\u202e') or (>= '\u2066' and <= '\u2069') or '\u2028' or '\u2029';

    private static string Escape(string text, bool keepLayout)
    {
        var result = new StringBuilder(text.Length);
        foreach (var c in text)
        {
            _ = c switch
            {
                '\n' or '\t' when keepLayout => result.Append(c),
                '\n' => result.Append("\\n"),
                '\r' => result.Append("\\r"),
                '\t' => result.Append("\\t"),
                _ when IsUnsafe(c) => result.Append(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}"),
                _ => result.Append(c),
            };
        }

        return result.ToString();
    }
}
