using System.Text;
using CsCheck;
using EdgeNode.Core;
using EdgeNode.Core.Storage;
using EdgeNode.Services.Files;
using EdgeNode.Services.Rag.Documents;
using EdgeNode.Services.Search;

namespace EdgeNode.Services.Tests.Rag;

public sealed class DocumentReaderTests
{
    private const string German = "Regenwasser fünf Minuten kochen – das kostet 0,10 €.";

    [Theory]
    [InlineData("utf-8", false)]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    public void Every_form_of_Unicode_reads_the_same(string name, bool mark)
    {
        var encoding = Encoding.GetEncoding(name);
        var document = DocumentReader.Read([.. mark ? encoding.Preamble : [], .. encoding.GetBytes($"# Wasser\r\n\r\n{German}\r\n\x1a")], "a.md");
        Assert.Equal(("Wasser", null), (document.Title, document.Warning));
        Assert.Equal([new Passage(German, null, "Wasser")], document.Passages);
    }

    [Theory]
    [InlineData(German, 1252, null)]
    [InlineData("Кипятите воду пять минут", 1251, "ru")]
    [InlineData("Gotuj wodę przez pięć minut, była mętna", 1250, "pl")]
    [InlineData("雨水を煮沸して飲む", 932, "ja")]
    public void A_Windows_code_page_follows_from_the_language_and_is_reported(string text, int page, string? language)
    {
        var document = DocumentReader.Read(Legacy(page, text), "a.txt", language: language);
        Assert.Equal(text, Assert.Single(document.Passages).Text);
        Assert.Contains("--encoding", document.Warning);
    }

    [Theory]
    [InlineData("Кипятите воду пять минут", 1251, "windows-1251")]
    [InlineData("Woda była mętna", 1250, "cp1250")]
    [InlineData("Fünf Löffel", 850, "CP850")]
    [InlineData("Fünf Löffel", 10000, "MacRoman")]
    public void A_code_page_that_does_not_fit_is_refused_until_it_is_named(string text, int page, string name)
    {
        Assert.Contains("line 2", Assert.Throws<EdgeNodeException>(() => DocumentReader.Read(Legacy(page, "\n" + text), "a.txt")).Message);
        Assert.Equal(text, Assert.Single(DocumentReader.Read(Legacy(page, text), "a.txt", name).Passages).Text);
    }

    [Fact]
    public void A_page_gives_what_a_reader_sees_in_the_encoding_that_it_declares()
    {
        const string Page = """
            <!DOCTYPE html><html lang="ru"><head><meta charset="koi8-r"><title>Вода &amp; соль</title><style>p { x: 1 }</style></head>
            <body><nav>Home</nav><!-- <p>hidden</p> --><script>if (a<b) { alert("</p>") }</script>
            <H2>Как</H2><p title="a > b">Ки<b>пя</b>тите
            воду, 1 < 2&nbsp;&#8364;</p><table><tr><td>a</td><td>b</td></tr></table><p
            """;
        var document = DocumentReader.Read(Legacy(20866, Page), "saved");
        Assert.Equal(("html", "Вода & соль", "ru", null), (document.Format, document.Title, document.Language, document.Warning));
        Assert.Equal([new Passage("Кипятите воду, 1 < 2 €\n\na b", null, "Как")], document.Passages);
    }

    [Fact]
    public void Markdown_is_cut_at_its_headings_but_not_at_comments_in_code()
    {
        var document = DocumentReader.Read("---\ntitle: \"Pump\"\nlang: en\n---\nCare\n====\n## Oil\nYearly.\n```\n# no heading\n```\n## Seals\nNever."u8.ToArray(), "a.md");
        Assert.Equal(("Pump", "en"), (document.Title, document.Language));
        Assert.Equal(["Care › Oil", "Seals"], document.Passages.Select(passage => passage.Section));
    }

    [Fact]
    public void Cutting_loses_no_word_and_keeps_every_passage_short()
    {
        Gen.OneOf(" ", " ", ". ", "\n", "\n\n", "\f", "\t").Array[1, 900].ForAll(
            100,
            gaps =>
            {
                var passages = Chunker.Split(string.Concat(gaps.Select((gap, i) => $"word{i}😀{gap}")), headings: true).ToList();
                Assert.All(passages, passage => Assert.InRange(passage.Text.Length, 1, Chunker.MaxLength));
                Assert.Equal(gaps.Length, passages.SelectMany(p => p.Text.Split([' ', '.', '\n'], StringSplitOptions.RemoveEmptyEntries)).Distinct().Count());
            });
        Assert.Equal(3, Chunker.Split(new string('x', 2500), headings: false).Count());
    }

    [Fact]
    public void A_terminals_colour_codes_are_left_out() => Assert.Equal("Pump failed", Chunker.Tidy("\e[1;32mPump\e[0m \e[Kfailed"));

    [Fact]
    public void Any_markup_is_read_without_failing() =>
        Gen.OneOf("<", ">", "<!--", "-->", "</", "<script", "<title>", "=\"", "\"", "&#", "&#xD800;", "p", " ", "<pre>", "charset", "lang=").Array[0, 12]
            .ForAll(2000, parts => _ = DocumentReader.Read(Encoding.UTF8.GetBytes(string.Concat(parts)), "a.html").Passages.ToList());

    [Theory]
    [InlineData("PK\x03\x04 a document", "office document")]
    [InlineData("\u007fELF\x02\x01\0\0\0\0 code", "binary data")]
    [InlineData("%PDF-1.4", "apt install poppler-utils")]
    public async Task What_cannot_be_read_is_refused_with_the_next_step(string content, string hint) =>
        Assert.Contains(hint, (await Assert.ThrowsAsync<EdgeNodeException>(() => ReadStored(content, "pdftotext-that-is-not-installed"))).Message);

    [Fact]
    [Trait("Needs", "Lab")]
    public async Task A_PDF_keeps_its_page_numbers()
    {
        var document = await ReadStored(Pdf("Boil the water", "Oil the pump"), "pdftotext");
        Assert.Equal([new Passage("Boil the water", 1), new Passage("Oil the pump", 2)], document.Passages);
        Assert.Contains("OCR", (await Assert.ThrowsAsync<EdgeNodeException>(() => ReadStored(Pdf(""), "pdftotext"))).Message);
        Assert.Contains("could not read", (await Assert.ThrowsAsync<EdgeNodeException>(() => ReadStored("%PDF-1.4 cut", "pdftotext"))).Message);
    }

    /// <summary>Poppler rebuilds the missing cross-reference table.</summary>
    private static string Pdf(params string[] pages) => $"""
        %PDF-1.4
        1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj
        2 0 obj <</Type/Pages/Count {pages.Length}/Kids[{string.Join(' ', pages.Select((_, i) => $"{10 + i} 0 R"))}]>> endobj
        3 0 obj <</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>> endobj
        {string.Join('\n', pages.Select((text, i) => $"{10 + i} 0 obj <</Type/Page/Parent 2 0 R/MediaBox[0 0 300 99]/Resources 3 0 R/Contents {20 + i} 0 R>> endobj\n"
            + $"{20 + i} 0 obj <</Length {text.Length + 27}>> stream\nBT /F 12 Tf 9 50 Td ({text}) Tj ET\nendstream endobj"))}
        trailer <</Root 1 0 R>>
        %%EOF
        """;

    private static byte[] Legacy(int page, string text) => CodePagesEncodingProvider.Instance.GetEncoding(page)!.GetBytes(text);

    private static async Task<Document> ReadStored(string content, string pdfProgram)
    {
        using var folder = new TempFolder();
        using var store = Store.InMemory();
        var blobs = BlobStore.Open(store, folder["files"], new FileSettings(KeepFreeBytes: 0));
        var file = await blobs.AddAsync(new MemoryStream(Encoding.Latin1.GetBytes(content)), "notes.txt", shared: true);
        return await new DocumentReader(blobs, pdfProgram).ReadAsync(file, null, null, default);
    }
}
