using EdgeNode.Core.Text;

namespace EdgeNode.Core.Settings;

/// <summary>Undoes what word processors and web pages do to TOML, outside its strings: curly quotes, odd spaces, <c>True</c>.</summary>
internal static class TypedToml
{
    private const string DoubleQuotes = "\"\u201c\u201d\u201e\u00ab\u00bb";
    private const string SingleQuotes = "'\u2018\u2019\u201a";

    public static string Mend(string text, Action<int, string> report)
    {
        var chars = text.ToCharArray();
        for (var i = 0; i < chars.Length; i++)
        {
            var c = chars[i];
            if (c == '#')
            {
                // A comment may be in any code page.
                for (; i < chars.Length && chars[i] != '\n'; i++)
                {
                    chars[i] = ' ';
                }
            }
            else if (DoubleQuotes.Contains(c) || SingleQuotes.Contains(c))
            {
                i = MendString(chars, i);
            }
            else if (c is '\u200b' or '\ufeff' || (c > 127 && char.IsWhiteSpace(c)))
            {
                chars[i] = ' ';
            }
            else if (c == '=')
            {
                MendBoolean(chars.AsSpan(i + 1).TrimStart(" \t"));
            }
        }

        if (Array.IndexOf(chars, SavedText.Undecodable) is >= 0 and var at)
        {
            report(
                chars.AsSpan(0, at).Count('\n') + 1,
                "this line has a letter in a Windows code page, which cannot be read safely. Save the file again with the encoding UTF-8.");
        }

        return new string(chars);
    }

    private static void MendBoolean(Span<char> value)
    {
        foreach (var word in (string[])["true", "false"])
        {
            if (((ReadOnlySpan<char>)value).StartsWith(word, StringComparison.OrdinalIgnoreCase))
            {
                word.CopyTo(value);
            }
        }
    }

    /// <returns>Where the string that opens at <paramref name="start"/> closes.</returns>
    private static int MendString(char[] chars, int start)
    {
        var quotes = DoubleQuotes.Contains(chars[start]) ? DoubleQuotes : SingleQuotes;
        var (straight, typed) = (quotes[0], chars[start] != quotes[0]);
        ReadOnlySpan<char> triple = [straight, straight, straight];
        if (chars.AsSpan(start).StartsWith(triple))
        {
            return chars.AsSpan(start + 3).IndexOf(triple) is >= 0 and var end ? start + end + 5 : chars.Length;
        }

        chars[start] = straight;
        var i = start + 1;
        for (; i < chars.Length && chars[i] != '\n'; i++)
        {
            if (chars[i] == '\\' && straight == '"')
            {
                i++;
            }
            else if (chars[i] == straight || (typed && quotes.Contains(chars[i]) && EndsValue(chars.AsSpan(i + 1))))
            {
                chars[i] = straight;
                break;
            }
        }

        return i;
    }

    private static bool EndsValue(ReadOnlySpan<char> rest) => rest.TrimStart(" \t\u00a0") is [] or ['\n' or ',' or ']' or '}' or '#' or '=', ..];
}
