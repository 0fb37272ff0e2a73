using EdgeNode.Core.Json;
using EdgeNode.Tests.Bus;

namespace EdgeNode.Tests.Sharing;

[Trait("Needs", "Lab")]
public sealed class PdfTests
{
    [Fact]
    public async Task A_passage_names_its_page_and_a_scan_or_a_broken_file_is_explained()
    {
        await using var node = await new NodeProcess("study").StartAsync();

        _ = (await node.PipeAsync(Pdf("Prime the pump first.", @"Drain it before frost, f\374r den Winter."), "rag", "add", "manuals", "-", "--title", "Pump")).Text;

        var hit = Assert.Single((await node.JsonAsync("rag", "query", "manuals", "frost"))["output"].Array("chunks"));
        Assert.Equal(("Drain it before frost, für den Winter.", 2, "pdf"), (hit.Text("text"), hit!["metadata"].Integer("page"), hit["metadata"].Text("format")));
        await node.PipeAsync(Pdf(""), "rag", "add", "manuals", "-").SaysAsync("OCR");
        await node.PipeAsync("%PDF-1.4 and no more", "rag", "add", "manuals", "-").SaysAsync("pdftotext could not read");
    }

    private static string Pdf(params string[] pages)
    {
        List<string> objects =
        [
            "<< /Type /Catalog /Pages 2 0 R >>",
            $"<< /Type /Pages /Count {pages.Length} /Kids [{string.Concat(pages.Select((_, i) => $"{4 + (2 * i)} 0 R "))}] >>",
            "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>",
        ];
        foreach (var drawing in pages.Select(text => $"BT /F 12 Tf 50 700 Td ({text}) Tj ET"))
        {
            objects.Add($"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 595 842] /Resources << /Font << /F 3 0 R >> >> /Contents {objects.Count + 2} 0 R >>");
            objects.Add($"<< /Length {drawing.Length} >>\nstream\n{drawing}\nendstream");
        }

        var (file, table) = ("%PDF-1.4\n", $"xref\n0 {objects.Count + 1}\n0000000000 65535 f \n");
        foreach (var (index, content) in objects.Index())
        {
            table += $"{file.Length:D10} 00000 n \n";
            file += $"{index + 1} 0 obj\n{content}\nendobj\n";
        }

        return $"{file}{table}trailer\n<< /Size {objects.Count + 1} /Root 1 0 R >>\nstartxref\n{file.Length}\n%%EOF\n";
    }
}
