using System.Text.Json.Nodes;
using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Core.Json;
using EdgeNode.Services.Files;
using EdgeNode.Tests.Bus;
using EdgeNode.Tests.Community;

namespace EdgeNode.Tests.Sharing;

public sealed class GreedyNeighbourTests : IDisposable
{
    private const string SmallLog = "[log]\nmax_mb = 1";

    /// <summary>On a fast machine a flood would meet the limit on calls before it has filled its share.</summary>
    private const string AnyRate = "\n[bus]\ncalls_per_second = 1000000";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_flood_of_posts_bars_no_emergency_and_hides_no_post_of_a_board_that_is_off()
    {
        await using var nodes = new Nodes();
        var laptop = await nodes.StartAsync("laptop", SmallLog + AnyRate);
        var shed = await nodes.StartAsync("shed", SmallLog);
        var greedy = await nodes.StartAsync("greedy", SmallLog);
        await laptop.PairAsync(shed);
        await laptop.InviteAsync(greedy);
        await shed.JsonAsync("market", "post", "emergency", "need a pump", "--days", "30");
        await Wait.Until("the post has spread", async () => await EmergenciesAsync(laptop) is ["need a pump"]);
        await shed.StopAsync();

        // The flood goes through the laptop, and is not the laptop's.
        await ToolShed.UntilServedAsync(greedy, laptop);
        var refusal = await UntilRefusedAsync(greedy, laptop, "market.post", n => new JsonObject
        {
            ["client_id"] = $"{n}",
            ["category"] = "info",
            ["title"] = $"{n}",
            ["body"] = new string('b', 3900),
        });
        Assert.Contains("on laptop has no room left for greedy", refusal, StringComparison.Ordinal);
        await laptop.JsonAsync("market", "post", "emergency", "fire");
        await laptop.JsonAsync("revoke", "greedy");

        await Wait.Until("the flood has gone", async () => (await laptop.JsonAsync("market", "list")).AsArray().Count == 2);
        Assert.Equal(["fire", "need a pump"], await EmergenciesAsync(laptop));
        Assert.InRange(laptop.Get<EventLog>().Count, 0, 20);
        await shed.StartAsync();
        await Wait.Until("the board has caught up", async () => await EmergenciesAsync(shed) is ["fire", "need a pump"]);
    }

    [Fact]
    public async Task Revoking_a_neighbour_deletes_what_was_kept_for_it_alone()
    {
        await using var nodes = new Nodes();
        var laptop = await nodes.StartAsync("laptop", "[files]\nquota_mib = 1" + AnyRate);
        var (greedy, modest) = (await nodes.StartAsync("greedy"), await nodes.StartAsync("modest"));
        await laptop.InviteAsync(greedy, modest);
        foreach (var neighbour in new[] { greedy, modest })
        {
            await laptop.JsonAsync("promote", neighbour.Name);
            await Wait.Until("it is trusted", () => neighbour.Get<Membership>().IsTrusted(neighbour.Id));
            await ToolShed.UntilServedAsync(neighbour, laptop);
        }

        var owners = (await laptop.PipeAsync("the owner's", "file", "add", "-")).Text.Trim();
        await Village.CallAsync(greedy, laptop, "file.put", new() { ["cid"] = owners });
        var adopted = (await Village.CallAsync(greedy, laptop, "file.put", Bytes(-1, 100))).Text("cid");
        await laptop.JsonAsync("file", "pin", adopted);
        var common = (await Village.CallAsync(greedy, laptop, "file.put", Bytes(-2, 100))).Text("cid");
        await Village.CallAsync(modest, laptop, "file.put", Bytes(-2, 100));
        await laptop.PipeAsync("Water the beds.", "rag", "add", "garden", "-");
        await File.WriteAllTextAsync(_folder["spam.txt"], "Buy seeds from me.");
        await Wait.Until("the corpus is offered", async () => (await greedy.JsonAsync("rag", "list")).AsArray().Count == 1);
        await greedy.JsonAsync("rag", "add", "garden", _folder["spam.txt"]);

        Assert.Contains("laptop has no room", await UntilRefusedAsync(greedy, laptop, "file.put", n => Bytes(n, 50_000)), StringComparison.Ordinal);
        var late = (await Village.CallAsync(modest, laptop, "file.put", Bytes(-3, 20_000))).Text("cid");
        var log = laptop.Get<EventLog>();
        Assert.Equal(greedy.Id, log.Read(EventTypes.DocumentIngested)[^1].Data.Id(LogEvent.RequestedBy));
        await Wait.Until("the advert is its asker's", () => log.Read(EventTypes.FileAdvertised)
            .Any(entry => entry.Data.Text("cid") == late && entry.Data.Id(LogEvent.RequestedBy) == modest.Id));

        await laptop.JsonAsync("revoke", "greedy");

        var catalog = laptop.Get<BlobStore>().Catalog;
        await Wait.Until("its files have gone", () => catalog.All().Count == 5);
        await Wait.Until("its document has gone", () => laptop.Get<Services.Rag.Corpora>().Documents("garden").Count == 1);
        Assert.All([owners, adopted, common, late], id => Assert.True(catalog.Find(Cid.Parse(id))!.Pinned));
    }

    [Fact]
    public async Task The_word_that_a_neighbours_file_has_gone_is_charged_to_that_neighbour()
    {
        await using var nodes = new Nodes();
        var (laptop, greedy) = (await nodes.StartAsync("laptop"), await nodes.StartAsync("greedy"));
        await laptop.InviteAsync(greedy);
        await laptop.JsonAsync("promote", "greedy");
        await Wait.Until("it is trusted", () => greedy.Get<Membership>().IsTrusted(greedy.Id));
        await ToolShed.UntilServedAsync(greedy, laptop);
        var id = (await Village.CallAsync(greedy, laptop, "file.put", Bytes(1, 100))).Text("cid");
        var log = laptop.Get<EventLog>();
        await Wait.Until("it is advertised", () => log.Read(EventTypes.FileAdvertised).Count == 1);

        await laptop.JsonAsync("file", "remove", id);

        await Wait.Until("that is taken back", () => log.Read(EventTypes.FileUnpinned).Count == 1);
        Assert.Equal(greedy.Id, log.Read(EventTypes.FileUnpinned)[0].Data.Id(LogEvent.RequestedBy));
    }

    [Fact]
    public async Task What_an_own_device_put_here_outlasts_its_revocation()
    {
        await using var nodes = new Nodes();
        var (laptop, shed) = (await nodes.StartAsync("laptop", "[files]\nquota_mib = 1"), await nodes.StartAsync("shed"));
        await laptop.PairAsync(shed);
        await laptop.JsonAsync("promote", "shed");
        await ToolShed.UntilServedAsync(shed, laptop);
        await File.WriteAllBytesAsync(_folder["large"], Village.Noise(1_000_000, 1));
        var id = (await shed.JsonAsync("file", "add", _folder["large"])).Text("cid");

        await shed.JsonAsync("file", "put", id, "laptop");
        await laptop.JsonAsync("revoke", "shed");

        await laptop.JsonAsync("file", "get", id, "--out", _folder["copy"]);
    }

    private static JsonObject Bytes(int seed, int length) => new() { ["data_b64"] = Convert.ToBase64String(Village.Noise(length, seed + 10)) };

    [Fact]
    public async Task A_list_that_cannot_hold_all_posts_still_shows_the_older_one_of_another_author()
    {
        await using var nodes = new Nodes();
        var laptop = await nodes.StartAsync("laptop");
        var greedy = await nodes.StartAsync("greedy");
        await laptop.InviteAsync(greedy);
        await laptop.JsonAsync("market", "post", "emergency", "need a pump");
        await Wait.Until("the post has spread", async () => await EmergenciesAsync(greedy) is ["need a pump"]);

        for (var n = 0; n < 6; n++)
        {
            await greedy.JsonAsync("market", "post", "emergency", $"noise {n}");
        }

        var listed = await greedy.JsonAsync("market", "list", "--category", "emergency", "--limit", "3");
        Assert.Equal(["noise 5", "noise 4", "need a pump"], listed.AsArray().Select(post => post.Text("title")));
    }

    private static async Task<List<string>> EmergenciesAsync(TestNode node) =>
        [.. (await node.JsonAsync("market", "list", "--category", "emergency")).AsArray().Select(post => post.Text("title")).Order()];

    /// <returns>The refusal.</returns>
    private static async Task<string> UntilRefusedAsync(TestNode caller, TestNode provider, string capability, Func<int, JsonObject> input)
    {
        for (var n = 0; n < 300; n++)
        {
            var outcome = await caller.RunAsync("call", capability, input(n).ToJsonString(), "--node", provider.Name);
            if (outcome.ExitCode != 0)
            {
                return outcome.Error;
            }
        }

        return "";
    }
}
