using System.Globalization;
using System.Text;

namespace EdgeNode.Core.Text;

/// <summary>
/// Makes other people's text harmless in a terminal or a log: it cannot move the cursor, forge a line or reverse what
/// follows.
/// </summary>
public static class Printable
{
    /// <summary>Shows control characters, line breaks included, as escapes.</summary>
    public static string Line(string text) => Escape(text, keepLayout: false);

    /// <summary>Like <see cref="Line"/>, but keeps line feeds and tabs.</summary>
    public static string Block(string text) =>
        Escape(text.Replace("\r\n", "\n", StringComparison.Ordinal), keepLayout: true);

    /// <summary>The start of a text, for quoting bad input in an error.</summary>
    public static string Excerpt(string text, int length = 60)
    {
        if (text.Length <= length)
        {
            return Line(text);
        }

        var end = char.IsHighSurrogate(text[length - 1]) ? length - 1 : length;
        return Line(text[..end] + "…");
    }

    private static bool IsUnsafe(char c) =>
        char.IsControl(c)
        || c is (>= '\u202a' and <= '\u202e') or (>= '\u2066' and <= '\u2069') or '\u2028' or '\u2029';

    private static string Escape(string text, bool keepLayout)
    {
        var result = new StringBuilder(text.Length);
        foreach (var c in text)
        {
            var isLayout = c is '\n' or '\t';
            if (!IsUnsafe(c) || (keepLayout && isLayout))
            {
                result.Append(c);
            }
            else
            {
                result.Append(EscapeOf(c));
            }
        }

        return result.ToString();
    }

    private static string EscapeOf(char c) => c switch
    {
        '\n' => "\\n",
        '\r' => "\\r",
        '\t' => "\\t",
        _ => string.Create(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}"),
    };
}
