using System.CommandLine;
using EdgeNode.Cli.Files;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Rag;

internal static class RagCommands
{
    public static IEnumerable<Command> All(CommandKit kit) => [Group(kit)];

    public static Argument<string> CorpusArgument() => CommandKit.Argument("CORPUS", "The name of a set of documents");

    public static Option<string?> NodeOption() =>
        CommandKit.Option<string?>("--node", "NODE", "The member that holds the corpus");

    private static Command Group(CommandKit kit)
    {
        Command[] commands = [new RagAddCommand().Make(kit), Query(kit), List(kit), Remove(kit)];
        return CommandKit.Group("rag", "Search the community's documents", commands).Under(Heading.Sharing);
    }

    private static Command Query(CommandKit kit)
    {
        var corpus = CorpusArgument();
        var words = CommandKit.WordsArgument("TEXT", "A question, or some words");
        var limit = ValueRules.WholeOption("--limit", "N", "How many passages, up to 20; 5 by default", 1, 20);
        var filter = CommandKit.Option<string[]>(
            "--filter", "KEY=VALUE", "Such as language=de or min_year=2000; repeat it for more");
        var node = NodeOption();
        async Task RunAsync(Invocation run)
        {
            var request = new RagQueryRequest
            {
                Corpus = run.Get(corpus),
                Node = run.Get(node),
                Query = string.Join(' ', run.Get(words)),
                K = run.Get(limit),
                Filter = MetadataPairs.Read(run.Get(filter)),
            };
            var answer = await run.Client.CallAsync(RagApi.Query, request);
            run.Print(answer, SearchText.Passages(answer));
        }

        Symbol[] parts = [corpus, words, limit, filter, node];
        return kit.Command("query", "Find the passages that answer a question", parts, RunAsync).WithExamples(
            "edgenode rag query garden when to sow beans", "edgenode rag query manuals fuse --filter min_year=2020");
    }

    private static Command List(CommandKit kit)
    {
        var corpus = CommandKit.OptionalArgument("CORPUS", "List this one's documents");
        var node = NodeOption();
        Task RunAsync(Invocation run) =>
            run.Get(corpus) is { } name ? ListDocumentsAsync(run, name, run.Get(node)) : ListCorporaAsync(run);
        return kit.Command("list", "List the community's corpora, or the documents of one", [corpus, node], RunAsync)
            .WithExamples("edgenode rag list", "edgenode rag list garden");
    }

    private static async Task ListDocumentsAsync(Invocation run, string corpus, string? node) => run.PrintTable(
        await run.Client.CallAsync(RagApi.Documents, new DocumentsRequest { Corpus = corpus, Node = node }),
        "It has no documents.",
        new("ID", document => FileCommands.ShortId(document.DocCid)),
        new("FORMAT", document => document.Format),
        new("LANGUAGE", document => document.Language),
        new("TITLE", document => document.DocTitle));

    private static async Task ListCorporaAsync(Invocation run) => run.PrintTable(
        await run.Client.CallAsync(RagApi.Corpora),
        "No corpus yet. Start one with `edgenode rag add CORPUS PATH`.",
        new("CORPUS", corpus => corpus.Name),
        new("NODE", corpus => corpus.Problem is null ? corpus.Node : $"{corpus.Node} (not answering)"),
        new("DOCUMENTS", corpus => corpus.Docs is { } documents ? $"{documents}" : null),
        new("PASSAGES", corpus => corpus.Chunks is { } passages ? $"{passages}" : null),
        new("SIZE", corpus => corpus.SizeBytes is { } size ? Human.Size(size) : null),
        new("LANGUAGE", corpus => corpus.LanguageMajority));

    private static Command Remove(CommandKit kit)
    {
        var corpus = CorpusArgument();
        var id = CommandKit.OptionalArgument("CID", "A document, as `rag list CORPUS` shows it");
        var all = CommandKit.Flag("--all", "The whole corpus");
        var node = NodeOption();
        async Task RunAsync(Invocation run)
        {
            var namesOne = run.Get(id) is not null;
            if (namesOne == run.Get(all))
            {
                throw new UsageException("Name one document, or give --all.");
            }

            var request = new DocumentRemoveRequest
            {
                Corpus = run.Get(corpus),
                Node = run.Get(node),
                DocCid = run.Get(id),
            };
            var answer = await run.Client.CallAsync(RagApi.Remove, request);
            run.Print(answer, $"Documents removed: {answer.Removed}.");
        }

        Symbol[] parts = [corpus, id, all, node];
        return kit.Command("remove", "Take documents out of a corpus; their files stay", parts, RunAsync)
            .WithExamples("edgenode rag remove garden 3fa85f6457b2", "edgenode rag remove garden --all");
    }
}
