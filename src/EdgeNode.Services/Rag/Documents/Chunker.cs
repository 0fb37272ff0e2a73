using System.Text;
using EdgeNode.Services.Search;

namespace EdgeNode.Services.Rag.Documents;

/// <summary>
/// Cuts text into passages that a small embedding model reads whole. A passage never crosses a heading or a page. Within those it ends
/// at a paragraph if it can, else at a sentence, else at a word; and after a cut inside a paragraph the next one repeats a little.
/// </summary>
internal static class Chunker
{
    public const int MaxLength = 1000;

    private const int Overlap = 150;
    private const int MaxHeadingLength = 200;

    private static readonly string[][] Breaks = [["\n\n"], [". ", ".\n", "? ", "! ", "。"], ["\n"], [" "]];

    /// <param name="headings">Whether lines that start with <c>#</c>, or are underlined, are headings.</param>
    public static IEnumerable<Passage> Split(string text, bool headings)
    {
        var paged = text.Contains('\f', StringComparison.Ordinal);
        string? section = null;
        foreach (var (index, page) in text.Split('\f').Index())
        {
            foreach (var (heading, body) in Sections(page, headings))
            {
                section = heading ?? section;
                foreach (var piece in body.Length == 0 && heading is not null ? [heading] : Cut(body))
                {
                    yield return new Passage(piece, paged ? index + 1 : null, section);
                }
            }
        }
    }

    /// <summary>One line with single spaces and no control characters.</summary>
    public static string Tidy(string line) => string.Join(
        ' ', string.Concat(WithoutColours(line).Select(c => char.IsControl(c) ? ' ' : c)).Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));

    /// <summary>A saved terminal session has codes such as <c>ESC[32m</c>, which would cling to the next word.</summary>
    private static string WithoutColours(string line) => string.Concat(line.Split("\e[").Select((part, i) =>
        i > 0 && part.AsSpan().IndexOfAnyExceptInRange('0', '?') is >= 0 and var end && char.IsAsciiLetter(part[end]) ? part[(end + 1)..] : part));

    private static IEnumerable<(string? Heading, string Body)> Sections(string page, bool headings)
    {
        var body = new StringBuilder();
        var reader = new StringReader(page);
        string? Next() => reader.ReadLine() is { } raw ? Tidy(raw) : null;

        string? heading = null;
        var (fenced, gap) = (false, true);
        for (string? line = Next(), next = Next(); line is not null; (line, next) = (next, Next()))
        {
            fenced ^= line.StartsWith("```", StringComparison.Ordinal) || line.StartsWith("~~~", StringComparison.Ordinal);
            var underlined = gap && line.Length > 0 && next is { Length: >= 3 } && (next.All(c => c == '=') || next.All(c => c == '-'));
            if (headings && !fenced && line.Length <= MaxHeadingLength && (underlined || (line is ['#', ..] && line.TrimStart('#') is [' ', _, ..])))
            {
                // A heading with nothing under it, such as a title above the first section, is carried into the next passage's.
                var title = underlined ? line : line.TrimStart('#').Trim();
                if (body.Length > 0)
                {
                    yield return (heading, body.ToString().TrimEnd());
                }

                heading = body.Length == 0 && heading?.Length < MaxHeadingLength ? $"{heading} › {title}" : title;
                (next, gap) = (underlined ? Next() : next, true);
                body.Clear();
            }
            else if (line.Length > 0 || !gap)
            {
                body.Append(line).Append('\n');
                gap = line.Length == 0;
            }
        }

        yield return (heading, body.ToString().TrimEnd());
    }

    private static IEnumerable<string> Cut(string body)
    {
        var start = 0;
        while (body.Length - start > MaxLength)
        {
            var end = start + EndOf(body.AsSpan(start, MaxLength));
            yield return body[start..end].Trim();
            var space = body.IndexOfAny([' ', '\n'], end - Overlap, Overlap);
            start = body.AsSpan(0, end).EndsWith("\n\n") || space < 0 ? end : space + 1;
        }

        if (body[start..].Trim() is { Length: > 0 } last)
        {
            yield return last;
        }
    }

    private static int EndOf(ReadOnlySpan<char> window)
    {
        foreach (var kind in Breaks)
        {
            var end = 0;
            foreach (var mark in kind)
            {
                end = Math.Max(end, window.LastIndexOf(mark) + mark.Length);
            }

            if (end > MaxLength / 3)
            {
                return end;
            }
        }

        return char.IsHighSurrogate(window[^1]) ? window.Length - 1 : window.Length;
    }
}
