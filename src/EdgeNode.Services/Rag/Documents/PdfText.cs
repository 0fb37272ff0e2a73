using System.ComponentModel;
using System.Diagnostics;
using System.Text;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Text;

namespace EdgeNode.Services.Rag.Documents;

/// <summary>Has Poppler's <c>pdftotext</c> read a PDF. The document goes in through a pipe, so no name of a user's reaches a command line.</summary>
internal static class PdfText
{
    public const string Program = "pdftotext";

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(100);

    /// <returns>The text, with a form feed after each page.</returns>
    public static async Task<string> ReadAsync(Func<Stream, Task> writePdf, string program, CancellationToken stop)
    {
        using var process = Start(program);
        using var deadline = new Deadline(Patience, TimeProvider.System, stop);
        await using var killer = deadline.Token.Register(process.Kill);
        var output = ReadUpToAsync(process.StandardOutput.BaseStream, DocumentReader.MaxTextBytes + 1, process.Kill);
        var errors = ReadUpToAsync(process.StandardError.BaseStream, 4096, () => { });
        try
        {
            await using var input = process.StandardInput.BaseStream;
            await writePdf(input);
        }
        catch (IOException)
        {
            // The program ended early, and its exit code says why.
        }

        var text = await output;
        await process.WaitForExitAsync(stop);
        if (text.Length > DocumentReader.MaxTextBytes)
        {
            throw DocumentReader.TooLong();
        }

        var reason = deadline.Passed ? "it took too long" : Encoding.UTF8.GetString(await errors).Trim().Split('\n')[^1];
        return process.ExitCode == 0
            ? Encoding.UTF8.GetString(text)
            : throw EdgeNodeException.BadRequest(
                $"pdftotext could not read the PDF ({Printable.Excerpt(reason, 120)}). If it has a password or is damaged, print it to a new PDF first.");
    }

    private static Process Start(string program)
    {
        var start = new ProcessStartInfo(program, ["-enc", "UTF-8", "-eol", "unix", "-", "-"])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        start.Environment.Remove(Core.Keys.DataKey.Variable);
        try
        {
            return Process.Start(start)!;
        }
        catch (Win32Exception e)
        {
            throw new EdgeNodeException(
                ErrorCodes.BadRequest,
                "Reading a PDF needs pdftotext, which this node lacks. Install it there with `sudo apt install poppler-utils`, or add the text instead.",
                e);
        }
    }

    /// <summary>Reads to the end, so that the program never blocks, but keeps only the start.</summary>
    private static async Task<byte[]> ReadUpToAsync(Stream stream, int limit, Action full)
    {
        var (kept, buffer) = (new MemoryStream(), new byte[16 * 1024]);
        while (await stream.ReadAsync(buffer) is > 0 and var length)
        {
            kept.Write(buffer, 0, Math.Min(length, limit - (int)kept.Length));
            if (kept.Length == limit)
            {
                full();
            }
        }

        return kept.ToArray();
    }
}
