using System.CommandLine;
using EdgeNode.Core.Text;
using EdgeNode.Services.Files;
using EdgeNode.Services.Rag;

namespace EdgeNode.Cli.Rag;

internal sealed class RagAddCommand
{
    private const int ShortestId = 6;

    private static readonly string[] Extensions =
        [".txt", ".text", ".md", ".markdown", ".html", ".htm", ".xhtml", ".pdf"];

    private readonly Argument<string> _corpus = RagCommands.CorpusArgument();
    private readonly Argument<string[]> _paths =
        CommandKit.WordsArgument("PATH", "Text, Markdown, HTML or PDF: files, folders, file ids, or -");
    private readonly Option<string?> _title =
        CommandKit.Option<string?>("--title", "TEXT", "In place of the document's own");
    private readonly Option<string?> _language =
        CommandKit.Option<string?>("--language", "CODE", "Such as de, for filters");
    private readonly Option<string?> _encoding =
        CommandKit.Option<string?>("--encoding", "NAME", "For text that is not Unicode, such as windows-1251");
    private readonly Option<string[]> _metadata =
        CommandKit.Option<string[]>("--meta", "KEY=VALUE", "For filters, such as year=2024; repeat it for more");
    private readonly Option<bool> _replace =
        CommandKit.Flag("--replace", "Remove earlier documents that came from a file of the same name");
    private readonly Option<string?> _node = RagCommands.NodeOption();

    public Command Make(CommandKit kit)
    {
        Symbol[] parts = [_corpus, _paths, _title, _language, _encoding, _metadata, _replace, _node];
        return kit.Command("add", "Share documents and make them searchable", parts, RunAsync).WithExamples(
            "edgenode rag add garden notes/", "edgenode rag add manuals pump.pdf --meta year=2024 --replace");
    }

    /// <summary>A folder stands for the documents in it.</summary>
    private static List<string> Expand(string path)
    {
        if (!Directory.Exists(path))
        {
            return [path];
        }

        var options = new EnumerationOptions
        {
            RecurseSubdirectories = true,
            AttributesToSkip = FileAttributes.Hidden | FileAttributes.ReparsePoint,
        };
        var found = Directory.EnumerateFiles(path, "*", options)
            .Where(file => Extensions.Contains(Path.GetExtension(file), StringComparer.OrdinalIgnoreCase))
            .Order(StringComparer.Ordinal)
            .ToList();
        if (found.Count == 0)
        {
            throw EdgeNodeException.NotFound($"{path} holds no file that ends in {string.Join(", ", Extensions)}.");
        }

        return found;
    }

    private static bool IsFileId(string path)
    {
        var digits = Cid.WithoutPrefix(path);
        return !File.Exists(path) && digits.Length >= ShortestId && digits.All(char.IsAsciiHexDigit);
    }

    private static bool ConcernsOnlyTheDocument(Exception failure) => failure
        is ApiException { Code: ApiErrors.BadRequest or ApiErrors.NotFound }
        or EdgeNodeException { Code: ErrorCodes.BadRequest or ErrorCodes.NotFound }
        or UnauthorizedAccessException;

    private static Task<IngestAnswer> IngestAsync(Invocation run, string path, IngestRequest request)
    {
        if (IsFileId(path))
        {
            return run.Client.CallAsync(RagApi.Ingest, request with { DocCid = path });
        }

        var upload = new DocumentAddRequest { Name = UserFiles.NameOf(path), Input = request };
        return UserFiles.UploadAsync(run, path, content => run.Client.UploadAsync(RagApi.Add, upload, content));
    }

    private static void Print(Invocation run, string path, IngestAnswer answer)
    {
        var document = answer.Output;
        var outcome = document.WasDuplicate ? "Already had" : "Added";
        var line = $"{outcome} \"{document.Title}\" on {answer.Meta.ServedByName}; passages: {document.ChunksIndexed}.";
        run.Print(answer, Printable.Line(line));

        var note = answer.Meta.Warning ?? answer.Meta.SearchNote;
        if (!run.Json && note is not null)
        {
            run.Note($"{path}: {note}");
        }
    }

    /// <summary>A document that is refused does not stop those after it.</summary>
    private static async Task<bool> TryAddAsync(Invocation run, string path, IngestRequest request)
    {
        try
        {
            Print(run, path, await IngestAsync(run, path, request));
            return true;
        }
        catch (Exception e) when (ConcernsOnlyTheDocument(e))
        {
            run.Note($"edgenode: {path}: {e.Message}");
            run.ExitCode = 1;
            return false;
        }
    }

    private async Task RunAsync(Invocation run)
    {
        var request = new IngestRequest
        {
            Corpus = Corpora.Name(run.Get(_corpus)),
            Node = run.Get(_node),
            Title = run.Get(_title),
            Language = run.Get(_language),
            Encoding = run.Get(_encoding),
            Metadata = MetadataPairs.Read(run.Get(_metadata)),
        };
        var paths = run.Get(_paths).SelectMany(Expand).ToList();
        HashSet<string> added = [];
        foreach (var path in paths)
        {
            // Files of one name from several folders must not replace each other.
            var name = Names.Compose(UserFiles.NameOf(path) ?? "");
            var replace = run.Get(_replace) && !added.Contains(name);
            if (await TryAddAsync(run, path, request with { Replace = replace }))
            {
                added.Add(name);
            }
        }
    }
}
