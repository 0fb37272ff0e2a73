using EdgeNode.Cli.Files;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Rag;

/// <summary>What a search found, as people see it.</summary>
internal static class SearchText
{
    private const string HeadingSeparator = " › ";

    /// <summary>How it was found.</summary>
    public static string Method(SearchMeta meta)
    {
        var method = meta.EmbeddingModel is { } model ? $"words and meaning ({Printable.Line(model)})" : "words";
        return $"Searched by {method}. {meta.SearchNote}".TrimEnd();
    }

    /// <summary>A passage's document, heading and page, on one line.</summary>
    public static string Cite(string mark, string title, string? section, long? page)
    {
        var headings = section?.Split(HeadingSeparator) ?? [];
        var place = string.Join(HeadingSeparator, headings.Prepend(title).Distinct());
        return Printable.Line(page is null ? $"{mark} {place}" : $"{mark} {place}, page {page}");
    }

    public static string Passages(RagQueryAnswer answer)
    {
        var passages = answer.Output.Chunks.Select(Passage).DefaultIfEmpty("Nothing matches.");
        return string.Join("\n\n", passages.Append(Method(answer.Meta)));
    }

    private static string Passage(PassageInfo passage, int index)
    {
        var source = passage.Metadata;
        var citation = Cite($"{index + 1}.", source.DocTitle ?? "Untitled", source.Section, source.Page);
        var heading = $"{citation} ({passage.Score:0.00}, {FileCommands.ShortId(source.DocCid ?? "-")})";
        var text = passage.Text?.Replace("\n", "\n   ", StringComparison.Ordinal);
        return $"{Printable.Line(heading)}\n   {text}";
    }
}
