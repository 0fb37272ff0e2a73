using System.CommandLine;
using EdgeNode.Cli.Rag;
using EdgeNode.Core.Text;
using EdgeNode.Core.Time;
using EdgeNode.Daemon.Market;
using EdgeNode.Daemon.Rag;
using EdgeNode.Services.Market;

namespace EdgeNode.Cli.Market;

internal static class MarketCommands
{
    public static Command Group(CommandKit kit) => CommandKit.Group(
        "market", "Offers, requests and notices for the community", Post(kit), List(kit), Search(kit), Show(kit), Update(kit), Expire(kit));

    private static Argument<string> IdArgument() => CommandKit.Argument("POST", "Its id, as `market list` shows it");

    private static Option<string?> AuthorOption() => CommandKit.Option<string?>("--author", "NODE", "Whose, if two posts have one id");

    private static Option<string?> CategoryOption() => CommandKit.Option<string?>("--category", "KIND", string.Join(", ", PostFields.Categories)).OneOf(PostFields.Categories);

    private static string Short(string id) => id[Math.Max(0, id.Length - MarketRoutes.ShortId)..];

    private static Command Post(CommandKit kit)
    {
        var (category, title) = (CommandKit.Argument("KIND", string.Join(", ", PostFields.Categories)).OneOf(PostFields.Categories), CommandKit.Argument("TITLE", "One line"));
        var (details, clientId) = (new PostOptions(), CommandKit.Option<string?>("--client-id", "ID", "Makes it safe to run again: one id, one post"));
        return kit.Command("post", "Put up a post", [category, title, .. details.All, clientId], async run =>
        {
            var input = details.Read(run);
            (input["category"], input["title"], input["client_id"]) = (run.Get(category), run.Get(title), run.Get(clientId));
            var made = await run.Node.PostAsync("/v1/market/post", input);
            run.Print(made, () => $"Posted as {Short(made.Text("event_id"))}.");
        });
    }

    private static Command Update(CommandKit kit)
    {
        var (id, author, category, details) = (IdArgument(), AuthorOption(), CategoryOption(), new PostOptions());
        var title = CommandKit.Option<string?>("--title", "TEXT", "One line");
        return kit.Command("update", "Change or renew your own post", [id, title, category, .. details.All, author], async run =>
        {
            var fields = details.Read(run);
            (fields["category"], fields["title"]) = (run.Get(category), run.Get(title));
            if (fields.All(field => field.Value is null))
            {
                throw new UsageException("Say what is to change, such as --title or --days.");
            }

            var input = new JsonObject { ["event_id"] = run.Get(id), ["author"] = run.Get(author), ["fields"] = fields };
            run.Print(await run.Node.PostAsync("/v1/market/update", input), () => "The post is changed.");
        });
    }

    private static Command Expire(CommandKit kit)
    {
        var (id, author) = (IdArgument(), AuthorOption());
        var reason = CommandKit.Option<string?>("--reason", "WHY", $"{string.Join(", ", PostFields.Reasons)}; withdrawn by default").OneOf(PostFields.Reasons);
        return kit.Command("expire", "End your own post; a trusted member may end any", [id, reason, author], async run =>
        {
            var input = new JsonObject { ["event_id"] = run.Get(id), ["author"] = run.Get(author), ["reason"] = run.Get(reason) };
            run.Print(await run.Node.PostAsync("/v1/market/expire", input), () => "The post has ended.");
        });
    }

    private static Command List(CommandKit kit)
    {
        var (category, tags) = (CategoryOption(), CommandKit.Option<string[]>("--tag", "WORD", "Only posts with this tag; repeat it for more"));
        var limit = ValueRules.WholeOption("--limit", "N", "How many, up to 500; 50 by default", 1, 500);
        return kit.Command("list", "List the open posts, latest first", [category, tags, limit], async run =>
        {
            var reply = await run.Node.GetAsync(UntypedClient.Query(
                "/v1/market", ("category", run.Get(category)), ("tags", string.Join(',', run.Get(tags) ?? [])), ("limit", run.Get(limit))));
            PrintPosts(run, reply, "No open posts.");
            if (reply["meta"].Flag("truncated"))
            {
                run.Note("There are more. Raise --limit, or narrow the list.");
            }
        });
    }

    private static Command Search(CommandKit kit)
    {
        var words = new Argument<string[]>("TEXT") { Description = "What you are looking for", Arity = ArgumentArity.OneOrMore };
        var (category, limit) = (CategoryOption(), ValueRules.WholeOption("--limit", "N", "How many, up to 50; 10 by default", 1, 50));
        return kit.Command("search", "Find open posts, best first", [words, category, limit], async run =>
        {
            var reply = await run.Node.GetAsync(UntypedClient.Query(
                "/v1/market/search", ("query", string.Join(' ', run.Get(words))), ("category", run.Get(category)), ("k", run.Get(limit))));
            if (run.Json)
            {
                run.Print(reply, () => "");
                return;
            }

            PrintPosts(run, reply, "Nothing matches.");
            run.Note(RagCommands.Method(reply["meta"]));
        });
    }

    private static Command Show(CommandKit kit)
    {
        var (id, author) = (IdArgument(), AuthorOption());
        return kit.Command("show", "Show one post in full", [id, author], async run =>
        {
            var post = await run.Node.GetAsync(UntypedClient.Query("/v1/market/post", ("event_id", run.Get(id)), ("author", run.Get(author))));
            string?[][] lines =
            [
                ["Title", post.Text("title")],
                ["Kind", post.Text("category")],
                ["From", $"{post.Text("author_name")} ({Human.ShortId(post.Text("author"))})"],
                ["Place", post["location"] is { } place ? $"{place.Text("label")} {place["lat"]}{(place["lat"] is null ? "" : ",")}{place["lng"]}".Trim() : null],
                ["Tags", post.Array("tags") is { Count: > 0 } tags ? string.Join(", ", tags) : null],
                ["Posted", post.OptionalText("created_at")],
                post.OptionalText("ended") is { } why ? ["Ended", why] : ["Until", post.OptionalText("expires_at")],
            ];
            run.Print(post, () => $"{Table.Align(lines.Where(line => line[1] is not null))}\n\n{post.Text("body")}".TrimEnd());
        });
    }

    private static void PrintPosts(Invocation run, JsonNode reply, string whenEmpty) => run.PrintTable(
        reply["output"].Array("posts"),
        whenEmpty,
        ("POST", post => Short(post.Text("event_id"))),
        ("KIND", post => post.Text("category")),
        ("FROM", post => post.Text("author_name")),
        ("LEFT", post => Rfc3339.TryParse(post.OptionalText("expires_at"), out var end) && DateTimeOffset.UtcNow >= Product.BuiltAfter
            ? Human.Duration(Math.Max(0, Math.Ceiling((end - DateTimeOffset.UtcNow).TotalSeconds)))
            : null),
        ("TITLE", post => Printable.Excerpt(post.Text("title"), 80)));
}
