using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Community.Log;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;
using EdgeNode.Mesh;
using EdgeNode.Tests.Bus;

namespace EdgeNode.Tests.Sharing;

[Collection(nameof(Village))]
public sealed class MarketTests(Village village)
{
    private TestNode Study => village.Study;

    private TestNode Shed => village.Shed;

    private TestNode Neighbour => village.Neighbour;

    [Fact]
    public async Task A_post_is_made_once_changed_found_and_ended_everywhere()
    {
        string[] post = ["market", "post", "Request", "Suche Wasserkanister", "--tag", "#Water, life", "--position", "51.5,-6.2", "--days", "1,5", "--client-id", "c1"];
        var id = (await Neighbour.JsonAsync(post)).Text("event_id");
        Assert.Equal(id, (await Neighbour.JsonAsync(post)).Text("event_id"));

        var seen = Assert.Single(await UntilTitlesAsync(Shed, "life", "Suche Wasserkanister"));
        Assert.Equal(("request", "neighbour", -6.2), (seen.Text("category"), seen.Text("author_name"), seen["location"].Number("lng")));
        Assert.Equal(TimeSpan.FromHours(36), DateTimeOffset.Parse(seen.Text("expires_at"), null) - DateTimeOffset.Parse(seen.Text("created_at"), null));
        Assert.Equal([id], await SearchAsync("wasser\" OR (title:*"));

        await Neighbour.JsonAsync("market", "update", id[^8..].ToLowerInvariant(), "--title", "Suche Regentonne", "--tag", "life");
        await UntilTitlesAsync(Shed, "life", "Suche Regentonne");
        Assert.Empty(await SearchAsync("Wasserkanister"));
        Assert.Equal([id], await SearchAsync("regentonne"));

        await Neighbour.JsonAsync("market", "expire", id, "--reason", "fulfilled");
        await UntilTitlesAsync(Shed, "life");
        Assert.Empty(await SearchAsync("regentonne"));
        Assert.Contains("fulfilled", (await Shed.RunAsync("market", "show", id)).Text);
        await Neighbour.RunAsync("market", "update", id, "--days", "3").SaysAsync("has ended");
    }

    [Fact]
    public async Task A_tag_is_found_in_either_spelling()
    {
        await Shed.JsonAsync("market", "post", "offer", "Composed", "--tag", "K\u00fcche");
        await Shed.JsonAsync("market", "post", "offer", "Decomposed", "--tag", "Ku\u0308che");

        await UntilTitlesAsync(Shed, "k\u00fcche", "Decomposed", "Composed");
        await UntilTitlesAsync(Shed, "ku\u0308che", "Decomposed", "Composed");
    }

    [Fact]
    public void The_API_names_the_categories_and_reasons_that_the_market_takes()
    {
        Assert.Equal(Services.Market.PostFields.Categories, Api.PostCategories.All);
        Assert.Equal(Services.Market.PostFields.Reasons, Api.PostEndings.All);
    }

    [Fact]
    public async Task Only_its_author_changes_a_post_and_only_a_trusted_member_moderates()
    {
        var id = (await Neighbour.JsonAsync("market", "post", "offer", "Spam\e[2J", "--tag", "rights")).Text("event_id");
        await UntilTitlesAsync(Shed, "rights", "Spam\e[2J");
        await UntilTitlesAsync(Study, "rights", "Spam\e[2J");

        Assert.DoesNotContain('\e', (await Shed.RunAsync("market", "list")).Text);
        await Study.RunAsync("market", "update", id, "--title", "Mine").SaysAsync("Only its author may change");
        await Shed.RunAsync("market", "expire", id).SaysAsync("Only its author may end");
        await Shed.RunAsync("call", "market.expire", $$"""{"client_id":"x","event_id":"{{id}}"}""", "--node", "study").SaysAsync("Only its author may end");
        await Study.RunAsync("market", "expire", id, "--reason", "user_request").SaysAsync("other than user_request");
        await Study.JsonAsync("market", "expire", id, "--reason", "stale");
        await UntilTitlesAsync(Neighbour, "rights");
    }

    [Fact]
    public async Task A_post_made_through_another_node_is_the_callers_and_a_repeat_anywhere_is_the_same_post()
    {
        var input = Draft("Ladder", "proxy");
        var made = await Village.CallAsync(Neighbour, Study, "market.post", input);

        Assert.Equal(Neighbour.Id, Assert.Single(await UntilTitlesAsync(Shed, "proxy", "Ladder")).Id("author"));
        Assert.Equal(made.ToJsonString(), (await Village.CallAsync(Neighbour, Shed, "market.post", input)).ToJsonString());
        await Village.CallAsync(Neighbour, Shed, "post.update", new() { ["client_id"] = "end", ["event_id"] = made.Text("event_id"), ["fields"] = Draft("Long ladder", "proxy") });
        await UntilTitlesAsync(Study, "proxy", "Long ladder");
        var ending = new JsonObject { ["client_id"] = "end", ["event_id"] = made.Text("event_id"), ["reason"] = "user_request" };
        Assert.Equal((await Village.CallAsync(Neighbour, Shed, "market.expire", ending)).ToJsonString(), (await Village.CallAsync(Neighbour, Shed, "market.expire", ending)).ToJsonString());
        await UntilTitlesAsync(Study, "proxy");
    }

    [Fact]
    public async Task A_request_that_reaches_the_log_twice_shows_once_in_its_signers_words()
    {
        var request = SignedRequest.Create(
            Neighbour.Get<Identity>().Signing, Study.Get<IMembership>().Community!.Value, DateTimeOffset.UtcNow, "market.post", CapabilityVersion.One,
            new JsonObject { ["input"] = Draft("Signed words", "twice") });
        var first = await Study.Get<EventLog>().AppendAsync(EventTypes.PostCreated, new JsonObject { ["title"] = "Other words", ["request"] = request.ToJson() });
        var second = await Study.Get<EventLog>().AppendAsync(EventTypes.PostCreated, new JsonObject { ["title"] = "More words", ["request"] = request.ToJson() });

        await Wait.Until("both have arrived", async () => (await Neighbour.RunAsync("market", "show", second.Id)).ExitCode == 0);
        await UntilTitlesAsync(Neighbour, "twice", "Signed words");
        await Neighbour.JsonAsync("market", "expire", first.Id);
        await UntilTitlesAsync(Shed, "twice");
    }

    [Fact]
    public async Task A_post_expires_by_its_own_date_unless_renewed_and_one_from_1970_stays()
    {
        JsonObject Dated(string title, DateTimeOffset at) => Created(Shed, Draft(title, "dates"), Shed.Get<EventLog>().Head + 1, at);

        await Shed.Get<EventLog>().OfferAsync([Dated("Old", DateTimeOffset.UtcNow.AddDays(-8)), Dated("Undated", DateTimeOffset.UnixEpoch)]);

        Assert.Null(Assert.Single(await UntilTitlesAsync(Shed, "dates", "Undated"))["expires_at"]);
        await Shed.JsonAsync("market", "update", "Old", "--days", "2");
        await UntilTitlesAsync(Study, "dates", "Old", "Undated");
    }

    [Fact]
    public async Task Changes_are_paged_without_a_gap_and_a_rebuilt_view_is_the_same()
    {
        var since = Study.Get<EventLog>().Head;
        var made = await Study.Get<EventLog>().AppendAsync([.. Enumerable.Range(0, 130).Select(n => (EventTypes.PostCreated, Draft($"Page {n}", "pages")))]);
        await Study.JsonAsync("market", "expire", made[0].Id);

        List<string> seen = [];
        for (var page = 0; page < 3; page++)
        {
            var reply = await Village.CallAsync(Neighbour, Study, "market.list", new() { ["since_lamport"] = since, ["tags"] = new JsonArray("pages"), ["limit"] = 60 });
            seen.AddRange(reply.Array("posts").Concat(reply.Array("ended")).Select(post => post.Text("event_id")));
            since = reply.Integer("max_lamport");
        }

        Assert.Equal(made.Skip(1).Append(made[0]).Select(entry => entry.Id), seen);
        var before = await Study.JsonAsync("market", "list", "--tag", "pages", "--limit", "500");
        await Study.Get<EventLog>().RebuildViewsAsync();
        Assert.Equal(129, before.AsArray().Count);
        Assert.Equal(before.ToJsonString(), (await Study.JsonAsync("market", "list", "--tag", "pages", "--limit", "500")).ToJsonString());
    }

    [Fact]
    public async Task A_page_that_is_cut_by_its_size_loses_no_post_of_the_same_lamport_value()
    {
        await using TestNode hall = await new TestNode("hall").StartAsync(), barn = await new TestNode("barn").StartAsync();
        await hall.PairAsync(barn);
        var since = hall.Get<EventLog>().Head;
        var titles = Enumerable.Range(100, 150).Select(n => $"Long{n}").ToList();
        await hall.Get<EventLog>().OfferAsync([.. titles.Select((title, n) =>
        {
            var data = Draft(title, "long");
            data["body"] = new string('x', 4000);
            return Created(hall, data, since + 1 + (n / 50), DateTimeOffset.UtcNow);
        })]);

        List<string> seen = [];
        for (var page = 0; page < 2; page++)
        {
            var reply = await Village.CallAsync(hall, hall, "market.list", new() { ["since_lamport"] = since, ["limit"] = 500 });
            seen.AddRange(reply.Array("posts").Select(post => post.Text("title")));
            since = reply.Integer("max_lamport");
        }

        Assert.Equal(titles, seen.Distinct());
    }

    [Theory]
    [InlineData("market.post", """{"client_id":"a","category":"sale","title":"x"}""", "one of offer, request, info, emergency")]
    [InlineData("market.post", """{"client_id":"a","category":"info","title":"  "}""", "'title' must be text of 1 to 200")]
    [InlineData("market.post", """{"client_id":"a","category":"info","title":"x","ttl_seconds":2592001}""", "30 days")]
    [InlineData("market.post", """{"client_id":"a","category":"info","title":"x","location":{"lat":91,"lng":0}}""", "-90 to 90")]
    [InlineData("market.post", """{"category":"info","title":"x"}""", "client_id")]
    [InlineData("market.expire", """{"client_id":"a","event_id":"nothing"}""", "There is no post nothing")]
    [InlineData("market.list", """{"limit":501}""", "limit")]
    public Task Bad_input_is_refused_with_its_cause(string capability, string input, string cause) => Shed.RunAsync("call", capability, input).SaysAsync(cause);

    private static JsonObject Draft(string title, string tag) => new() { ["client_id"] = title, ["category"] = "offer", ["title"] = title, ["tags"] = new JsonArray(tag) };

    private static JsonObject Created(TestNode author, JsonObject draft, long lamport, DateTimeOffset at) => new JsonObject
    {
        ["schema_version"] = 1,
        ["event_id"] = draft.Text("title"),
        ["lamport"] = lamport,
        ["wall_clock"] = Rfc3339.Format(at),
        ["community_id"] = author.Get<IMembership>().Community.ToString(),
        ["author"] = author.Id.ToString(),
        ["event_type"] = EventTypes.PostCreated,
        ["data"] = draft,
    }.Sign(author.Get<Identity>().Signing);

    private static async Task<List<JsonNode>> UntilTitlesAsync(TestNode node, string tag, params string[] titles)
    {
        List<JsonNode> posts = [];
        await Wait.Until($"{node.Name} lists [{string.Join(", ", titles)}]", async () =>
            (posts = [.. (await node.JsonAsync("market", "list", "--tag", tag)).AsArray().OfType<JsonNode>()]).Select(post => post.Text("title")).SequenceEqual(titles));
        return posts;
    }

    private async Task<IEnumerable<string>> SearchAsync(string text)
    {
        var reply = await Shed.JsonAsync("market", "search", text);
        Assert.Equal("keywords", reply["meta"].Text("search"));
        return reply["output"].Array("posts").Select(post => post.Text("event_id"));
    }
}
