using System.CommandLine;

namespace EdgeNode.Cli.Market;

internal sealed class PostCreateCommand
{
    private readonly Argument<string> _category =
        CommandKit.Argument("KIND", string.Join(", ", PostCategories.All)).OneOf(PostCategories.All);
    private readonly Argument<string> _title = CommandKit.Argument("TITLE", "One line");
    private readonly PostOptions _details = new();
    private readonly Option<string?> _clientId =
        CommandKit.Option<string?>("--client-id", "ID", "Makes it safe to run again: one id, one post");

    public Command Make(CommandKit kit) =>
        kit.Command("post", "Put up a post", [_category, _title, .. _details.All, _clientId], RunAsync).WithExamples(
            "edgenode market post offer 'Ladder, 6 m' --tag tools",
            "edgenode market post request 'Water canister' --place 'By the church' --days 2");

    private async Task RunAsync(Invocation run)
    {
        var details = _details.Read(run);
        var request = new PostCreateRequest
        {
            Category = run.Get(_category),
            Title = run.Get(_title),
            Body = details.Body,
            Tags = details.Tags,
            Location = details.Location,
            TtlSeconds = details.TtlSeconds,
            ClientId = run.Get(_clientId),
        };
        var made = await run.Client.CallAsync(MarketApi.Create, request);
        run.Print(made, $"Posted as {PostText.ShortId(made.EventId)}.");
    }
}

internal sealed class PostUpdateCommand
{
    private readonly Argument<string> _id = MarketCommands.IdArgument();
    private readonly Option<string?> _title = CommandKit.Option<string?>("--title", "TEXT", "One line");
    private readonly Option<string?> _category = MarketCommands.CategoryOption();
    private readonly PostOptions _details = new();
    private readonly Option<string?> _author = MarketCommands.AuthorOption();

    public Command Make(CommandKit kit)
    {
        Symbol[] parts = [_id, _title, _category, .. _details.All, _author];
        return kit.Command("update", "Change or renew your own post", parts, RunAsync).WithExamples(
            "edgenode market update 7QK2M9XD --title 'Ladder, 8 m'", "edgenode market update 7QK2M9XD --days 14");
    }

    private async Task RunAsync(Invocation run)
    {
        var fields = _details.Read(run) with { Category = run.Get(_category), Title = run.Get(_title) };
        if (fields == new PostFieldsRequest())
        {
            throw new UsageException("Say what is to change, such as --title or --days.");
        }

        var request = new PostUpdateRequest { EventId = run.Get(_id), Author = run.Get(_author), Fields = fields };
        run.Print(await run.Client.CallAsync(MarketApi.Update, request), "The post is changed.");
    }
}
