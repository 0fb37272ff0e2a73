using System.Text;
using EdgeNode.Core;
using EdgeNode.Services.Files;
using EdgeNode.Services.Search;

namespace EdgeNode.Services.Rag.Documents;

/// <param name="Format"><c>text</c>, <c>markdown</c>, <c>html</c> or <c>pdf</c>.</param>
/// <param name="Title">What the document calls itself, if anything; likewise <paramref name="Language"/>.</param>
/// <param name="Passages">Cut as they are enumerated.</param>
public sealed record Document(string Format, string? Title, string? Language, IEnumerable<Passage> Passages, string? Warning);

/// <summary>Turns a stored file into passages. Its content decides the format; its name only settles what the content leaves open.</summary>
public sealed class DocumentReader(BlobStore blobs, string pdfProgram = PdfText.Program)
{
    /// <summary>Text is held in memory while it is indexed, and a board has little.</summary>
    public const int MaxTextBytes = 16 * 1024 * 1024;

    public const long MaxPdfBytes = 256 * ByteSize.MiB;

    private const int SniffBytes = 2048;

    public async Task<Document> ReadAsync(StoredFile file, string? encoding, string? language, CancellationToken stop)
    {
        var start = await StartOfAsync(file);
        if (start.TrimStart('\r', '\n', ' ', 'ï', '»', '¿').StartsWith("%PDF-", StringComparison.Ordinal))
        {
            var pages = file.Size > MaxPdfBytes ? throw TooLong() : await PdfText.ReadAsync(pipe => blobs.CopyToAsync(file.Id, pipe, stop), pdfProgram, stop);
            return string.IsNullOrWhiteSpace(pages)
                ? throw EdgeNodeException.BadRequest("The PDF holds pictures of pages but no text. Run it through OCR first, for example with ocrmypdf.")
                : new Document("pdf", null, null, Chunker.Split(pages, headings: false), null);
        }

        if (OtherFormat(start) is { } format)
        {
            throw Unsupported(format);
        }

        var bytes = file.Size > MaxTextBytes ? throw TooLong() : new byte[file.Size];
        await blobs.CopyToAsync(file.Id, new MemoryStream(bytes), stop);
        return Read(bytes, file.Name, encoding, language);
    }

    internal static Document Read(byte[] bytes, string name, string? encoding = null, string? language = null)
    {
        var extension = Path.GetExtension(name).ToLowerInvariant();
        bool IsHtml(string start) => extension is ".html" or ".htm" or ".xhtml" || HtmlText.LooksLikeHtml(start);

        var raw = Encoding.Latin1.GetString(bytes, 0, Math.Min(bytes.Length, SniffBytes));
        var (text, warning) = TextDecoder.Decode(bytes, encoding, IsHtml(raw) ? HtmlText.DeclaredEncoding(raw) : null, language);
        if (IsHtml(text[..Math.Min(text.Length, SniffBytes)]))
        {
            var page = HtmlText.Read(text);
            return new Document("html", page.Title ?? FirstHeading(page.Text), page.Language, Chunker.Split(page.Text, headings: true), warning);
        }

        var (front, body) = SplitFrontMatter(text);
        var heading = FirstHeading(body);
        var markdown = extension is ".md" or ".markdown" || heading is not null;
        string? Field(string key) => Array.Find(front, line => line.StartsWith(key + ":", StringComparison.OrdinalIgnoreCase))?[(key.Length + 1)..]
            .Trim().Trim('"', '\'');

        return new Document(
            markdown ? "markdown" : "text", Field("title") ?? heading, Field("lang") ?? Field("language"), Chunker.Split(body, markdown), warning);
    }

    internal static EdgeNodeException Unsupported(string what) =>
        EdgeNodeException.BadRequest($"The file is {what}, which cannot be searched. Save it as text, Markdown, HTML or PDF.");

    internal static EdgeNodeException TooLong() => EdgeNodeException.BadRequest(
        $"A document may have {ByteSize.Format(MaxTextBytes)} of text, and a PDF may be {ByteSize.Format(MaxPdfBytes)}. Split it first.");

    private static string? FirstHeading(string text) => new StringReader(text.TrimStart()).ReadLine() is { } line && Chunker.Tidy(line) is ['#', ' ', .. var title]
        ? title
        : null;

    private static (string[] Front, string Body) SplitFrontMatter(string text) =>
        text.StartsWith("---\n", StringComparison.Ordinal) && text.IndexOf("\n---\n", 3, StringComparison.Ordinal) is > 4 and < SniffBytes and var end
            && text[4..end].Split('\n') is var lines && lines[0].Split(':') is [var key, _, ..] && !key.Contains(' ', StringComparison.Ordinal)
            ? (lines, text[(end + 5)..])
            : ([], text);

    private static string? OtherFormat(string start) => start switch
    {
        ['P', 'K', '\x03', '\x04', ..] => "a ZIP archive or an office document",
        ['\xd0', '\xcf', '\x11', '\xe0', ..] => "an office document",
        ['{', '\\', 'r', 't', 'f', ..] => "rich text (RTF)",
        ['\x1f', '\x8b', ..] => "compressed with gzip",
        ['\x89', 'P', 'N', 'G', ..] or ['\xff', '\xd8', '\xff', ..] => "a picture",
        _ => null,
    };

    private async Task<string> StartOfAsync(StoredFile file)
    {
        using var blob = await blobs.OpenAsync(file.Id) ?? throw BlobStore.Damaged(file.Id);
        var first = blob.ReadUnchecked(0, new byte[blob.Manifest.LengthOf(0)]);
        return Encoding.Latin1.GetString(first.Span[..Math.Min(first.Length, 16)]);
    }
}
