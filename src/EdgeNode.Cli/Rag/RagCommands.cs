using System.CommandLine;
using System.Globalization;
using EdgeNode.Cli.Files;
using EdgeNode.Core.Text;
using EdgeNode.Daemon.Files;
using EdgeNode.Services.Files;

namespace EdgeNode.Cli.Rag;

internal static class RagCommands
{
    private static readonly string[] Extensions = [".txt", ".text", ".md", ".markdown", ".html", ".htm", ".xhtml", ".pdf"];

    public static Command Group(CommandKit kit) =>
        CommandKit.Group("rag", "Search the community's documents", Add(kit), Query(kit), List(kit), Remove(kit));

    /// <summary>How a reply's <c>meta</c> says that it was found.</summary>
    public static string Method(JsonNode? meta) =>
        $"Searched by {(meta.OptionalText("embedding_model") is { } model ? $"words and meaning ({Printable.Line(model)})" : "words")}. {meta.OptionalText("search_note")}".TrimEnd();

    /// <summary>A passage's document, heading and page, on one line.</summary>
    public static string Cite(string mark, string title, JsonNode? place)
    {
        var headings = place.OptionalText("section")?.Split(" › ") ?? [];
        return Printable.Line($"{mark} {string.Join(" › ", headings.Prepend(title).Distinct())}{(place.OptionalInteger("page") is { } page ? $", page {page}" : null)}");
    }

    private static Argument<string> CorpusArgument() => CommandKit.Argument("CORPUS", "The name of a set of documents");

    private static Option<string?> NodeOption() => CommandKit.Option<string?>("--node", "NODE", "The member that holds the corpus");

    private static Command Add(CommandKit kit)
    {
        var (corpus, node) = (CorpusArgument(), NodeOption());
        var paths = new Argument<string[]>("PATH") { Description = "Text, Markdown, HTML or PDF: files, folders, file ids, or -", Arity = ArgumentArity.OneOrMore };
        var title = CommandKit.Option<string?>("--title", "TEXT", "In place of the document's own");
        var language = CommandKit.Option<string?>("--language", "CODE", "Such as de, for filters");
        var encoding = CommandKit.Option<string?>("--encoding", "NAME", "For text that is not Unicode, such as windows-1251");
        var metadata = CommandKit.Option<string[]>("--meta", "KEY=VALUE", "For filters, such as year=2024; repeat it for more");
        var replace = CommandKit.Flag("--replace", "Remove earlier documents that came from a file of the same name");
        return kit.Command("add", "Share documents and make them searchable", [corpus, paths, title, language, encoding, metadata, replace, node], async run =>
        {
            var input = new JsonObject
            {
                ["corpus"] = Services.Rag.Corpora.Name(run.Get(corpus)),
                ["node"] = run.Get(node),
                ["title"] = run.Get(title),
                ["language"] = run.Get(language),
                ["encoding"] = run.Get(encoding),
                ["metadata"] = Pairs(run.Get(metadata)),
            };
            HashSet<string?> names = [];
            foreach (var path in run.Get(paths).SelectMany(Expand).ToList())
            {
                // Files of one name from several folders must not replace each other.
                input["replace"] = run.Get(replace) && !names.Contains(UserFiles.NameOf(path));
                _ = await AddOneAsync(run, path, input.DeepClone().AsObject()) && names.Add(UserFiles.NameOf(path));
            }
        });
    }

    private static IEnumerable<string> Expand(string path) => !Directory.Exists(path) ? [path]
        : Directory.EnumerateFiles(path, "*", new EnumerationOptions { RecurseSubdirectories = true, AttributesToSkip = FileAttributes.Hidden | FileAttributes.ReparsePoint })
            .Where(file => Extensions.Contains(Path.GetExtension(file), StringComparer.OrdinalIgnoreCase)).Order(StringComparer.Ordinal).ToList() is [_, ..] found
            ? found
            : throw EdgeNodeException.NotFound($"{path} holds no file that ends in {string.Join(", ", Extensions)}.");

    /// <summary>A document that is refused does not stop those after it.</summary>
    private static async Task<bool> AddOneAsync(Invocation run, string path, JsonObject input)
    {
        try
        {
            input["doc_cid"] = !File.Exists(path) && Cid.WithoutPrefix(path) is { Length: >= 6 } digits && digits.All(char.IsAsciiHexDigit) ? path : null;
            var reply = input["doc_cid"] is not null
                ? await run.Node.PostAsync("/v1/rag/ingest", input)
                : await UserFiles.UploadAsync(run, path, UntypedClient.Query("/v1/rag/add", ("name", UserFiles.NameOf(path)), ("input", input.ToJsonString())));
            var (output, meta) = (reply["output"], reply["meta"]);
            run.Print(reply, () => Printable.Line(
                $"{(output.OptionalFlag("was_duplicate") == true ? "Already had" : "Added")} \"{output.OptionalText("title")}\" on {meta.OptionalText("served_by_name")}; "
                + $"passages: {output.Integer("chunks_indexed")}."));
            if (!run.Json && (meta.OptionalText("warning") ?? meta.OptionalText("search_note")) is { } note)
            {
                run.Note($"{path}: {note}");
            }

            return true;
        }
        catch (Exception e) when (e is EdgeNodeException { Code: ErrorCodes.BadRequest or ErrorCodes.NotFound } or UnauthorizedAccessException)
        {
            run.Note($"edgenode: {path}: {e.Message}");
            run.ExitCode = 1;
            return false;
        }
    }

    /// <summary>A key that is repeated makes a list.</summary>
    private static JsonObject Pairs(string[]? typed) => new((typed ?? [])
        .Select(pair => pair.Split('=', 2, StringSplitOptions.TrimEntries) is [{ Length: > 0 } key, var value]
            ? (Key: key, Value: value)
            : throw new UsageException($"'{Printable.Excerpt(pair)}' must be KEY=VALUE, such as year=2024."))
        .GroupBy(pair => pair.Key, pair => pair.Value)
        .Select(values => KeyValuePair.Create(values.Key, values.Count() == 1 ? Value(values.First()) : values.ToJsonArray(Value))));

    private static JsonNode? Value(string text) =>
        int.TryParse(text, CultureInfo.InvariantCulture, out var number) && $"{number}" == text ? JsonValue.Create(number) : JsonValue.Create(text);

    private static Command Query(CommandKit kit)
    {
        var (corpus, node) = (CorpusArgument(), NodeOption());
        var words = new Argument<string[]>("TEXT") { Description = "A question, or some words", Arity = ArgumentArity.OneOrMore };
        var limit = ValueRules.WholeOption("--limit", "N", "How many passages, up to 20; 5 by default", 1, 20);
        var filter = CommandKit.Option<string[]>("--filter", "KEY=VALUE", "Such as language=de or min_year=2000; repeat it for more");
        return kit.Command("query", "Find the passages that answer a question", [corpus, words, limit, filter, node], async run =>
        {
            var reply = await run.Node.PostAsync("/v1/rag/query", new JsonObject
            {
                ["corpus"] = run.Get(corpus),
                ["node"] = run.Get(node),
                ["query"] = string.Join(' ', run.Get(words)),
                ["k"] = run.Get(limit),
                ["filter"] = Pairs(run.Get(filter)),
            });
            run.Print(reply, () => string.Join("\n\n", [.. reply["output"].Array("chunks").Select(Show).DefaultIfEmpty("Nothing matches."), Method(reply["meta"])]));
        });
    }

    private static string Show(JsonNode? chunk, int index)
    {
        var about = chunk.OptionalObject("metadata");
        var heading = $"{Cite($"{index + 1}.", about.Text("doc_title"), about)} ({chunk.Number("score"):0.00}, {FileCommands.ShortId(about.Text("doc_cid"))})";
        return $"{Printable.Line(heading)}\n   {chunk.Text("text").Replace("\n", "\n   ", StringComparison.Ordinal)}";
    }

    private static Command List(CommandKit kit)
    {
        var (corpus, node) = (CommandKit.OptionalArgument("CORPUS", "List this one's documents"), NodeOption());
        return kit.Command("list", "List the community's corpora, or the documents of one", [corpus, node], async run =>
        {
            if (run.Get(corpus) is { } name)
            {
                run.PrintTable(
                    await run.Node.GetAsync(UntypedClient.Query("/v1/rag/documents", ("corpus", name), ("node", run.Get(node)))),
                    "It has no documents.",
                    ("ID", document => FileCommands.ShortId(document.Text("doc_cid"))),
                    ("FORMAT", document => document.OptionalText("format")),
                    ("LANGUAGE", document => document.OptionalText("language")),
                    ("TITLE", document => document.Text("doc_title")));
                return;
            }

            run.PrintTable(
                await run.Node.GetAsync("/v1/rag/corpora"),
                "No corpus yet. Start one with `edgenode rag add CORPUS PATH`.",
                ("CORPUS", row => row.Text("name")),
                ("NODE", row => row.Text("node") + (row["problem"] is null ? "" : " (not answering)")),
                ("DOCUMENTS", row => row["docs"]?.ToString()),
                ("PASSAGES", row => row["chunks"]?.ToString()),
                ("SIZE", row => row.OptionalInteger("size_bytes") is { } size ? Human.Size(size) : null),
                ("LANGUAGE", row => row.OptionalText("language_majority")));
        });
    }

    private static Command Remove(CommandKit kit)
    {
        var (corpus, node) = (CorpusArgument(), NodeOption());
        var (id, all) = (CommandKit.OptionalArgument("CID", "A document, as `rag list CORPUS` shows it"), CommandKit.Flag("--all", "The whole corpus"));
        return kit.Command("remove", "Take documents out of a corpus; their files stay", [corpus, id, all, node], async run =>
        {
            if (run.Get(id) is null != run.Get(all))
            {
                throw new UsageException("Name one document, or give --all.");
            }

            var input = new JsonObject { ["corpus"] = run.Get(corpus), ["node"] = run.Get(node), ["doc_cid"] = run.Get(id) };
            var reply = await run.Node.PostAsync("/v1/rag/remove", input);
            run.Print(reply, () => $"Documents removed: {reply.Integer("removed")}.");
        });
    }
}
