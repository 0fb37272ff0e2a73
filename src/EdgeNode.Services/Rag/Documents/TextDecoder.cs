using System.Buffers;
using System.Text;
using System.Text.Unicode;
using EdgeNode.Core;
using EdgeNode.Core.Text;

namespace EdgeNode.Services.Rag.Documents;

/// <param name="Warning">Set when the encoding was assumed, or some bytes were lost.</param>
internal sealed record DecodedText(string Text, string? Warning = null);

/// <summary>
/// Finds a document's encoding: what the user named, its byte-order mark, valid UTF-8, what it declares, and last the Windows code
/// page of its language. That last step is a guess, so it is reported, and refused when the result does not look like writing.
/// </summary>
internal static class TextDecoder
{
    private const string AskForEncoding = "Name its encoding, such as --encoding windows-1250, or save it as UTF-8.";

    public static DecodedText Decode(byte[] bytes, string? named, string? declared, string? language)
    {
        if (bytes is [0xff, 0xfe, ..] or [0xfe, 0xff, ..] or [0, 0, 0xfe, 0xff, ..] || (named is null && LooksLikeUtf16(bytes)))
        {
            return Finish(SavedText.Decode(bytes));
        }

        if (named is not null && bytes is not [0xef, 0xbb, 0xbf, ..])
        {
            var chosen = Find(named) ?? throw EdgeNodeException.BadRequest($"'{Printable.Excerpt(named)}' is not a known encoding. {AskForEncoding}");
            return Finish(chosen.GetString(bytes));
        }

        if (Utf8.IsValid(bytes) || IsMostlyUtf8(bytes))
        {
            return Finish(Encoding.UTF8.GetString(bytes));
        }

        if (Find(declared) is { CodePage: not (65001 or 1200 or 1201) } encoding)
        {
            return Finish(encoding.GetString(bytes));
        }

        var guess = Find(CodePageOf(language))!;
        var text = Finish(guess.GetString(bytes)).Text;
        return FirstOddity(text, latin: guess.CodePage is 1250 or 1252 or 1254 or 1257) is >= 0 and var odd
            ? throw EdgeNodeException.BadRequest(
                $"The document is not UTF-8, and line {text.AsSpan(0, odd).Count('\n') + 1} makes no sense as {guess.WebName}. {AskForEncoding}")
            : new DecodedText(text, $"The document is not UTF-8 and was read as {guess.WebName}. If that is wrong, add it again with --encoding.");
    }

    /// <summary>As in a browser, Latin-1 and ASCII mean Windows-1252, which is what such files really hold.</summary>
    private static Encoding? Find(string? name)
    {
        name = name?.Trim().ToLowerInvariant().Replace('_', '-');
        name = name switch
        {
            "latin1" or "latin-1" or "iso-8859-1" or "ascii" or "us-ascii" or "ansi" => "windows-1252",
            "utf8" => "utf-8",
            "macroman" or "mac-roman" => "macintosh",
            _ => name,
        };
        try
        {
            return name is null ? null
                : int.TryParse(name.Replace("cp", string.Empty, StringComparison.Ordinal), out var page) && page > 0
                    ? CodePagesEncodingProvider.Instance.GetEncoding(page)
                : CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        }
        catch (Exception e) when (e is ArgumentException or NotSupportedException)
        {
            return null;
        }
    }

    private static string CodePageOf(string? language) => language?.Split('-', '_')[0] switch
    {
        "pl" or "cs" or "sk" or "hu" or "sl" or "hr" or "ro" => "1250",
        "ru" or "uk" or "bg" or "be" or "sr" or "mk" => "1251",
        "el" => "1253",
        "tr" => "1254",
        "he" => "1255",
        "ar" or "fa" => "1256",
        "lt" or "lv" or "et" => "1257",
        "th" => "874",
        "ja" => "932",
        "zh" => language is "zh-tw" or "zh-hk" ? "950" : "936",
        "ko" => "949",
        _ => "1252",
    };

    private static bool LooksLikeUtf16(byte[] bytes) => bytes is [not 0, 0, not 0, 0, ..] or [0, not 0, 0, not 0, ..];

    /// <summary>A UTF-8 file that was cut short, or had a few other bytes pasted in.</summary>
    private static bool IsMostlyUtf8(ReadOnlySpan<byte> bytes)
    {
        var balance = 0;
        while (bytes.IndexOfAnyInRange((byte)0x80, (byte)0xff) is >= 0 and var next)
        {
            balance += Rune.DecodeFromUtf8(bytes[next..], out _, out var length) == OperationStatus.Done ? 1 : -2;
            bytes = bytes[(next + length)..];
        }

        return balance >= 0;
    }

    /// <summary>The wrong code page puts symbols and capitals inside words, or makes whole words of accented letters.</summary>
    private static int FirstOddity(string text, bool latin)
    {
        for (int i = 0, accented = 0; i < text.Length; i++)
        {
            var c = text[i];
            accented = c > 127 && char.IsLetter(c) ? accented + 1 : 0;
            var insideWord = i > 0 && i + 1 < text.Length && char.IsLetter(text[i - 1]) && char.IsLetter(text[i + 1]);
            var symbol = c > 127 && !char.IsLetter(c) && !"’‘´–—…·\u00a0\u00ad".Contains(c, StringComparison.Ordinal);
            var capital = insideWord && c > 127 && char.IsUpper(c) && (char.IsLower(text[i - 1]) || char.IsLower(text[i + 1]));
            if (c is (>= '\u0080' and <= '\u009f') or SavedText.Undecodable || (latin && (accented > 4 || capital || (insideWord && symbol))))
            {
                return i;
            }
        }

        return -1;
    }

    private static DecodedText Finish(string text)
    {
        text = text.Replace("\ufeff", string.Empty, StringComparison.Ordinal).TrimEnd('\x1a', '\0').Replace("\r\r\n", "\n", StringComparison.Ordinal)
            .Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
        if (text.Contains('\0', StringComparison.Ordinal) || text.Count(c => c < ' ' && c is not ('\n' or '\t' or '\f' or '\v' or '\e')) > 4 + (text.Length / 100))
        {
            throw DocumentReader.Unsupported("binary data");
        }

        var lost = text.AsSpan().Count(SavedText.Undecodable);
        return new DecodedText(text, lost == 0 ? null : $"{lost} of the document's characters could not be decoded. {AskForEncoding}");
    }
}
