using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core.Json;
using EdgeNode.Services.Files;
using EdgeNode.Tests.Bus;

namespace EdgeNode.Tests.Sharing;

[Collection(nameof(Village))]
public sealed class FileTests(Village village)
{
    private const int Chunk = Manifest.ChunkBytes;

    private TestNode Study => village.Study;

    private TestNode Shed => village.Shed;

    private TestNode Neighbour => village.Neighbour;

    [Theory]
    [InlineData(0)]
    [InlineData(Chunk)]
    [InlineData((9 * Chunk) + 17)]
    public async Task A_file_added_on_one_node_is_listed_and_fetched_on_another(int size)
    {
        var content = Village.Noise(size, 1);
        var id = await AddAsync(Shed, content, "--name", "../../.ssh/authorized_keys\e[2J");

        await Wait.Until("the neighbour lists it", async () => await EntryAsync(Neighbour, id) is not null);
        var listed = (await EntryAsync(Neighbour, id))!;
        Assert.Equal(("authorized_keys[2J", size, "shed"), (listed.Text("name"), listed.Integer("size_bytes"), listed.Array("holders")[0].AsText()));
        Assert.Equal(content, await GetAsync(Neighbour, Cid.Parse(id).Hex[..12].ToUpperInvariant()));

        await Shed.JsonAsync("file", "remove", id);
        await Wait.Until("the advert is withdrawn", async () => (await EntryAsync(Neighbour, id)).Array("holders").Count == 0);
        await Neighbour.JsonAsync("file", "collect");
        await Neighbour.RunAsync("file", "get", id, "--out", village.PathOf("gone")).SaysAsync("No node that can be reached holds");
        Assert.Empty(Directory.GetFiles(village.PathOf(""), "*gone*").Concat(Directory.GetFiles(village.PathOf(""), "*.part")));
    }

    [Fact]
    public async Task Two_damaged_copies_make_one_good_file_and_a_fetch_carries_on_where_it_stopped()
    {
        var content = Village.Noise(6 * Chunk, 2);
        var id = await AddAsync(Study, content);
        Damage(Study, id, 1, 4);
        await Neighbour.RunAsync("file", "pin", id).SaysAsync("Only 1 MiB of 1.5 MiB arrived", "study: It sent a chunk that does not match");
        await Wait.Until("the study knows of the damage", async () => !(await EntryAsync(Study, id)).Flag("complete"));

        // Only what the neighbour already has is damaged now, so it must neither ask for that nor take it.
        await AddAsync(Shed, content);
        Damage(Shed, id, 0, 2, 3, 5);
        Damage(Study, id, 0, 2, 3, 5);
        Assert.Equal(content, await GetAsync(Neighbour, id));

        Damage(Neighbour, id, 4);
        Assert.Equal(content, await GetAsync(Neighbour, id));
    }

    [Fact]
    public async Task A_private_file_is_only_for_the_nodes_that_it_is_put_on()
    {
        var content = Village.Noise(100, 3);
        var id = await AddAsync(Study, content, "--private");
        await Study.JsonAsync("file", "put", id, "shed");

        Assert.True((await EntryAsync(Shed, id)).Flag("pinned"));
        await Neighbour.RunAsync("file", "pin", id).SaysAsync("No node that can be reached holds");
        foreach (var holder in new[] { Study, Shed })
        {
            Assert.DoesNotContain(id, (await Neighbour.JsonAsync("file", "list", "--node", holder.Name)).ToJsonString());
            await Neighbour.RunAsync("call", "file.read", $$"""{"cid":"{{Cid.Of(content)}}"}""", "--node", holder.Name).SaysAsync("does not hold");
        }
    }

    [Fact]
    public async Task The_contracts_calls_put_a_file_chunk_by_chunk_and_read_it_back()
    {
        var content = Village.Noise(Chunk + 5, 4);
        var (first, second) = (content[..Chunk], content[Chunk..]);
        var manifest = new Manifest(content.Length, [Cid.Of(first), Cid.Of(second)]);
        var id = manifest.Id.ToString();
        Task<JsonNode> PutAsync(JsonObject input) => Village.CallAsync(Study, Shed, "file.put", input);
        JsonObject Piece(int i, byte[] bytes) => new() { ["cid"] = id, ["i"] = i, ["data_b64"] = System.Buffers.Text.Base64Url.EncodeToString(bytes) };

        Assert.Equal("[0,1]", (await PutAsync(new() { ["manifest"] = manifest.ToJson() }))["needed"]!.ToJsonString());
        await Study.RunAsync("call", "file.put", Piece(0, second).ToJsonString(), "--node", "shed").SaysAsync("is not chunk 0");
        Assert.False((await PutAsync(Piece(1, second))).Flag("complete"));
        Assert.Equal("[0]", (await PutAsync(new() { ["manifest"] = manifest.ToJson() }))["needed"]!.ToJsonString());
        Assert.True((await PutAsync(Piece(0, first))).Flag("complete"));

        List<(string Name, JsonObject Data)> frames = [];
        var done = await Neighbour.Get<BusClient>().StreamAsync(
            Principal.Node,
            new CallRequest("file.read", new() { ["cid"] = id }) { Node = Shed.Id },
            (name, data, _) =>
            {
                frames.Add((name, data));
                return default;
            });
        Assert.Equal(["manifest", "chunk", "chunk"], frames.Select(frame => frame.Name));
        Assert.Equal(content, frames.Skip(1).SelectMany(frame => Convert.FromBase64String(frame.Data.Text("data_b64"))));
        Assert.Equal(2, done.Meta.Integer("chunks"));
        var chunk = await Village.CallAsync(Neighbour, Shed, "file.read", new() { ["cid"] = Cid.Of(second).ToString() });
        Assert.Equal(second, Convert.FromBase64String(chunk.Text("data_b64")));
        Assert.Equal(id, Assert.Single((await Village.CallAsync(Neighbour, Shed, "file.list", new() { ["prefix"] = id[..16] })).Array("cids")).AsText());
        await Neighbour.RunAsync("file", "put", id, "study").SaysAsync("only to trusted members");
    }

    [Fact]
    public async Task A_cached_copy_is_advertised_on_request_and_gives_way_at_the_quota()
    {
        var id = await AddAsync(Study, Village.Noise(3 << 20, 5));
        await GetAsync(Neighbour, id);
        await Neighbour.JsonAsync("file", "advertise", "shed");
        Assert.Contains(Neighbour.Id, Shed.Get<Holders>().Of(Cid.Parse(id)));

        await Neighbour.RunAsync("file", "add", village.Save("large", new byte[30 << 20])).SaysAsync("quota of 8 MiB", "quota_mib");
        var pinned = await AddAsync(Neighbour, Village.Noise(6 << 20, 6));
        Assert.Null(Neighbour.Get<BlobStore>().Catalog.Find(Cid.Parse(id)));
        await Neighbour.JsonAsync("file", "remove", pinned);
    }

    [Fact]
    public async Task Pipes_work_and_wrong_paths_and_ids_are_named()
    {
        var id = (await Shed.PipeAsync("piped ⚡", "file", "add", "-")).Text.Trim();

        Assert.Equal("piped ⚡", (await Study.RunAsync("file", "get", id, "--out", "-")).Text);
        await Shed.RunAsync("file", "add", village.PathOf("nothing")).SaysAsync("There is no file");
        await Shed.RunAsync("file", "add", village.PathOf("")).SaysAsync("is a folder");
        await Shed.RunAsync("file", "get", "notes.txt", "--out", village.PathOf("x")).SaysAsync("is not a content id");
        await Shed.RunAsync("file", "get", id, "--out", village.PathOf("no/folder")).SaysAsync("There is no folder");
        Assert.Equal(2, (await Shed.RunAsync("file", "get", id, "--out", village.PathOf(""))).ExitCode);
    }

    [Fact]
    public void The_progress_bar_shows_share_pace_and_time_left() =>
        Assert.Equal("[######                  ]  25% of 4.0 MiB  1.0 MiB/s  3 s left  from 2 nodes", Cli.ProgressBar.Draw(1 << 20, 4 << 20, 1 << 20, "from 2 nodes"));

    private static async Task<JsonNode?> EntryAsync(TestNode node, string id) =>
        (await node.JsonAsync("file", "list")).AsArray().FirstOrDefault(file => file.Text("cid") == id);

    private static void Damage(TestNode node, string id, params int[] chunks)
    {
        using var file = File.OpenHandle(Path.Combine(node.State.Data, BlobStore.FolderName, Cid.Parse(id).Hex), FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        Array.ForEach(chunks, chunk => RandomAccess.Write(file, new byte[512], Manifest.OffsetOf(chunk)));
    }

    private async Task<string> AddAsync(TestNode node, byte[] content, params string[] options) =>
        (await node.JsonAsync(["file", "add", village.Save("upload", content), .. options])).Text("cid");

    private async Task<byte[]> GetAsync(TestNode node, string id)
    {
        await node.JsonAsync("file", "get", id, "--out", village.PathOf("download"));
        return await File.ReadAllBytesAsync(village.PathOf("download"));
    }
}
