using System.Globalization;
using System.Text;

namespace EdgeNode.Services.Search;

/// <summary>Prepares text for FTS5, the same way for documents and for queries.</summary>
internal static class Words
{
    public const int MaxPerQuery = 32;

    /// <summary>Does what FTS5's tokenizer leaves undone: ligatures, sharp s, invisible characters, and scripts without spaces.</summary>
    public static string Fold(string text)
    {
        if (Ascii.IsValid(text))
        {
            return text;
        }

        var folded = new StringBuilder(text.Length);
        foreach (var c in text)
        {
            _ = c switch
            {
                'ß' or 'ẞ' => folded.Append("ss"),
                >= '\ufb00' and <= '\ufb04' => folded.Append(((string[])["ff", "fi", "fl", "ffi", "ffl"])[c - '\ufb00']),
                >= '\uff01' and <= '\uff5e' => folded.Append((char)(c - 0xfee0)),
                '\u00ad' or '\u200b' or '\u200c' or '\u200d' or '\u2060' or '\ufeff' or '\ufe0f' => folded,
                _ when IsUnspaced(c) => folded.Append(' ').Append(c).Append(' '),
                _ => folded.Append(c),
            };
        }

        return folded.ToString();
    }

    /// <summary>
    /// The query's words as quoted FTS5 phrases. Only letters, digits and marks get inside the quotes, so nothing that a user types
    /// is ever syntax. Chinese, Japanese and Thai are searched by neighbouring pairs of characters.
    /// </summary>
    public static List<string> Phrases(string query)
    {
        var spaced = string.Concat(Fold(query).ToLowerInvariant().EnumerateRunes().Select(rune => IsWordPart(rune) ? rune.ToString() : " "));
        var words = spaced.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        bool IsSign(int i) => i >= 0 && i < words.Length && IsUnspaced(words[i][0]);

        return [.. words.Index()
            .Where(word => !(IsSign(word.Index) && IsSign(word.Index - 1) && !IsSign(word.Index + 1)))
            .Select(word => IsSign(word.Index) && IsSign(word.Index + 1) ? $"\"{word.Item} {words[word.Index + 1]}\"" : $"\"{word.Item}\"")
            .Distinct()
            .Take(MaxPerQuery)];
    }

    private static bool IsWordPart(Rune rune) => Rune.GetUnicodeCategory(rune) <= UnicodeCategory.OtherNumber;

    private static bool IsUnspaced(char c) => c is (>= '\u0e00' and <= '\u0e7f') or (>= '\u3040' and <= '\u30ff') or (>= '\u3400' and <= '\u9fff');
}
