using System.CommandLine;
using EdgeNode.Cli.Rag;

namespace EdgeNode.Cli.Market;

internal static class MarketCommands
{
    public static IEnumerable<Command> All(CommandKit kit) => [Group(kit)];

    public static Argument<string> IdArgument() => CommandKit.Argument("POST", "Its id, as `market list` shows it");

    public static Option<string?> AuthorOption() =>
        CommandKit.Option<string?>("--author", "NODE", "Whose, if two posts have one id");

    public static Option<string?> CategoryOption() => CommandKit
        .Option<string?>("--category", "KIND", string.Join(", ", PostCategories.All))
        .OneOf(PostCategories.All);

    private static Command Group(CommandKit kit)
    {
        Command[] commands =
        [
            new PostCreateCommand().Make(kit),
            List(kit),
            Search(kit),
            Show(kit),
            new PostUpdateCommand().Make(kit),
            Expire(kit),
        ];
        return CommandKit.Group("market", "Offers, requests and notices for the community", commands)
            .Under(Heading.Sharing);
    }

    private static Command List(CommandKit kit)
    {
        var category = CategoryOption();
        var tags = CommandKit.Option<string[]>("--tag", "WORD", "Only posts with this tag; repeat it for more");
        var limit = ValueRules.WholeOption("--limit", "N", "How many, up to 500; 50 by default", 1, 500);
        Task RunAsync(Invocation run) => ListAsync(run, new MarketListRequest
        {
            Category = run.Get(category),
            Tags = string.Join(',', run.Get(tags) ?? []),
            Limit = run.Get(limit),
        });
        return kit.Command("list", "List the open posts, latest first", [category, tags, limit], RunAsync)
            .WithExamples("edgenode market list", "edgenode market list --category offer --tag tools");
    }

    private static async Task ListAsync(Invocation run, MarketListRequest request)
    {
        var answer = await run.Client.CallAsync(MarketApi.List, request);
        run.Print(answer.Output.Posts, PostText.List(answer.Output.Posts, "No open posts."));
        if (answer.Meta.Truncated)
        {
            run.Note("There are more. Raise --limit, or narrow the list.");
        }
    }

    private static Command Search(CommandKit kit)
    {
        var words = CommandKit.WordsArgument("TEXT", "What you are looking for");
        var category = CategoryOption();
        var limit = ValueRules.WholeOption("--limit", "N", "How many, up to 50; 10 by default", 1, 50);
        Task RunAsync(Invocation run) => SearchAsync(run, new MarketSearchRequest
        {
            Query = string.Join(' ', run.Get(words)),
            Category = run.Get(category),
            K = run.Get(limit),
        });
        return kit.Command("search", "Find open posts, best first", [words, category, limit], RunAsync)
            .WithExamples("edgenode market search something to carry water");
    }

    private static async Task SearchAsync(Invocation run, MarketSearchRequest request)
    {
        var answer = await run.Client.CallAsync(MarketApi.Search, request);
        run.Print(answer, PostText.List(answer.Output.Posts, "Nothing matches."));
        if (!run.Json)
        {
            run.Note(SearchText.Method(answer.Meta));
        }
    }

    private static Command Show(CommandKit kit)
    {
        var id = IdArgument();
        var author = AuthorOption();
        async Task RunAsync(Invocation run)
        {
            var request = new PostRequest { EventId = run.Get(id), Author = run.Get(author) };
            var post = await run.Client.CallAsync(MarketApi.Show, request);
            run.Print(post, PostText.Whole(post));
        }

        return kit.Command("show", "Show one post in full", [id, author], RunAsync)
            .WithExamples("edgenode market show 7QK2M9XD");
    }

    private static Command Expire(CommandKit kit)
    {
        var id = IdArgument();
        var author = AuthorOption();
        var reason = CommandKit
            .Option<string?>("--reason", "WHY", $"{string.Join(", ", PostEndings.All)}; withdrawn by default")
            .OneOf(PostEndings.All);
        async Task RunAsync(Invocation run)
        {
            var request = new PostExpireRequest
            {
                EventId = run.Get(id),
                Author = run.Get(author),
                Reason = run.Get(reason),
            };
            run.Print(await run.Client.CallAsync(MarketApi.Expire, request), "The post has ended.");
        }

        return kit.Command("expire", "End your own post; a trusted member may end any", [id, reason, author], RunAsync)
            .WithExamples("edgenode market expire 7QK2M9XD --reason fulfilled");
    }
}
