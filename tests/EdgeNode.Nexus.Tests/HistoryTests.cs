using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Nexus.Agents;
using EdgeNode.Nexus.Content;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Rooms;
using EdgeNode.Nexus.Tests.Support;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Nexus.Tests;

public sealed class HistoryTests
{
    [Fact]
    public async Task A_late_joiner_reads_250_earlier_messages_whose_author_has_gone()
    {
        await using TestAgent author = await TestAgent.StartAsync("author"), keeper = await TestAgent.StartAsync("keeper");
        await author.ConnectAsync(keeper);
        var (texts, authorId) = (await SayManyAsync(author, 250), author.Id);
        await keeper.HearsAsync(texts[^1]);
        await author.StopAsync();

        await using var late = await TestAgent.StartAsync("late", TestAgent.Defaults with { Role = NexusRole.Light });
        await late.ConnectAsync(keeper);
        await Wait.Until("all have arrived", async () => (await late.ReadAsync()).Count == 250);

        Assert.Equal(texts, await late.TextsAsync());
        Assert.All(await late.ReadAsync(), message => Assert.True(message.Sender == authorId && message.Signed.Verify()));
    }

    [Fact]
    public async Task History_is_linked_pages_of_100_and_full_pages_never_change()
    {
        await using var shed = await TestAgent.StartAsync("shed");
        await SayManyAsync(shed, 250);
        var before = await ChainAsync(shed);
        await shed.SayAsync("one more");
        var after = await ChainAsync(shed);

        Assert.Equal([(2, 50), (1, 100), (0, 100)], before.Select(page => (page.Integer("pageIndex"), page.Integer("count"))));
        Assert.Equal(51, after[0].Integer("count"));
        Assert.Equal(DagJson.AsLink(before[0]["prev"]), DagJson.AsLink(after[0]["prev"]));
        Assert.Equal("0", before[2].Array("messages")[0].Object("payload").Text("content"));

        await shed.Node.LeaveAsync(shed.Node.Rooms.Get("general"), default);
        Assert.False(shed.Node.Pins.Has(DagJson.AsLink(before[0]["prev"])!));
    }

    [Fact]
    public async Task What_two_nodes_said_while_apart_reaches_both()
    {
        await using TestAgent shed = await TestAgent.StartAsync("shed"), study = await TestAgent.StartAsync("study");
        await SayManyAsync(shed, 120);
        await study.ConnectAsync(shed);
        await study.HearsAsync("0");
        await study.Node.ForgetAsync(shed.Id);
        await Wait.Until("they are apart", () => shed.Node.Host.Connections.Count + study.Node.Host.Connections.Count == 0);

        await shed.SayAsync("from the shed");
        await study.SayAsync("from the study");
        await study.ConnectAsync(shed);
        await shed.HearsAsync("from the study");
        await study.HearsAsync("from the shed");
        await shed.HearsAsync("0");
        Assert.Equal(await shed.TextsAsync(), await study.TextsAsync());
    }

    [Fact]
    public async Task A_sync_that_is_cut_short_leaves_no_gap()
    {
        await using TestAgent keeper = await TestAgent.StartAsync("keeper"), late = await TestAgent.StartAsync("late");
        await keeper.SayAsync("before");
        await late.ConnectAsync(keeper);
        await SyncedAsync(late, keeper);
        await late.StopAsync();

        // Five pages arrive, and the connection breaks at the sixth.
        var texts = await SayManyAsync(keeper, 650);
        var (sixth, cuts) = (DagJson.AsLink((await ChainAsync(keeper))[4]["prev"]), 0);
        keeper.Node.Host.Streams.Handle(SyncServer.Protocol, Wait.Patience, async (stream, cancel) =>
        {
            var topic = (await stream.ReadJsonAsync(4096, cancel)).Text("topic");
            var root = await keeper.Node.Pages.RootAsync(keeper.Node.Rooms.Get("general"), cancel);
            await stream.WriteJsonAsync(keeper.Node.Channel.Wrap(Envelope.Sync, topic, new() { ["historyRoot"] = root?.ToString() }, []).ToJson(), cancel);
        });
        keeper.Node.Host.Streams.Handle(Bitswap.Protocol, Wait.Patience, async (stream, cancel) =>
        {
            if (BitswapMessage.Parse(await stream.ReadFrameAsync(1024 * 1024, cancel)).Wants is [{ Kind: WantKind.Block, Cid: var cid }])
            {
                if (cid == sixth && Interlocked.Increment(ref cuts) == 1)
                {
                    stream.Connection.Close("the Wi-Fi went");
                }

                using var answer = await stream.Connection.OpenAsync([Bitswap.Protocol], cancel);
                await answer.WriteAsync(new BitswapMessage { Blocks = [new(cid, keeper.Node.Pins.Read(cid))] }.ToFrame(), cancel);
                await answer.FinishAsync(cancel);
            }
        });
        await late.ResumeAsync(TestAgent.Defaults with { Peers = [keeper.Address] });

        await SyncedAsync(late, keeper);
        Assert.Equal(texts.Prepend("before"), await late.TextsAsync());
    }

    [Fact]
    public async Task A_history_whose_oldest_pages_are_gone_is_fetched_only_once()
    {
        await using TestAgent keeper = await TestAgent.StartAsync("keeper"), late = await TestAgent.StartAsync("late");
        var texts = await SayManyAsync(keeper, 650);
        await ChainAsync(keeper);
        await keeper.Node.Pins.UnpinAsync(keeper.Node.Pins.List(PinNames.Pages("general"))[..4]);

        await late.ConnectAsync(keeper);

        await SyncedAsync(late, keeper);
        Assert.Equal(texts[400..], await late.TextsAsync());
    }

    [Fact]
    public async Task A_page_cannot_put_words_in_anybodys_mouth()
    {
        var victim = new LocalPeer(SigningKey.Generate());
        await using TestAgent liar = await TestAgent.StartAsync("liar"), late = await TestAgent.StartAsync("late");
        ChatMessage Read(Nexus.Libp2p.Gossip.SignedMessage signed) => ChatMessage.Parse(signed.Bytes.ToArray())!;
        var page = new MessagePage(
            [
                Read(BarePeer.Chat(victim, "said elsewhere", topic: "/nexus/room/other")),
                Read(BarePeer.Chat(victim, "genuine")) with { Body = new("reworded") },
                Read(BarePeer.Forged(BarePeer.Chat(victim, "forged"))),
            ],
            null);
        var root = await liar.Node.Pins.PinAsync("page", Cid.DagJson, page.Encode("general", 0));
        await liar.Node.Rooms.JoinAsync(new("then"));
        var asked = new TaskCompletionSource();
        liar.Node.Host.Streams.Handle(SyncServer.Protocol, Wait.Patience, async (stream, cancel) =>
        {
            var topic = (await stream.ReadJsonAsync(4096, cancel)).Text("topic");
            _ = topic != BarePeer.General && asked.TrySetResult();
            await stream.WriteJsonAsync(liar.Node.Channel.Wrap(Envelope.Sync, topic, new() { ["historyRoot"] = root.ToString() }, []).ToJson(), cancel);
        });

        await late.ConnectAsync(liar);
        await late.HearsAsync("genuine");

        // One peer's rooms are synced in turn, so the next request shows that the first walk is over.
        await late.Node.Rooms.JoinAsync(new("then"));
        await asked.Task.Soon();
        Assert.Equal(["genuine"], await late.TextsAsync());
    }

    [Fact]
    public async Task A_room_whose_sync_was_refused_holds_up_no_other_room()
    {
        await using TestAgent keeper = await TestAgent.StartAsync("keeper"), late = await TestAgent.StartAsync("late");
        var asked = new ConcurrentQueue<string>();
        keeper.Node.Host.Streams.Handle(SyncServer.Protocol, Wait.Patience, async (stream, cancel) =>
        {
            var topic = (await stream.ReadJsonAsync(4096, cancel)).Text("topic");
            asked.Enqueue(topic);
            await stream.WriteJsonAsync(keeper.Node.Channel.Wrap(Envelope.Sync, topic, new() { ["error"] = "rate_limited" }, []).ToJson(), cancel);
        });
        await late.ConnectAsync(keeper);
        await Wait.Until("the first room is refused", () => !asked.IsEmpty);

        await keeper.Node.Rooms.JoinAsync(new("garden"));
        await late.Node.Rooms.JoinAsync(new("garden"));

        // Its retries take longer than the test's patience.
        await Wait.Until("the second room is asked for", () => asked.Contains("/nexus/room/garden"));
    }

    [Fact]
    public async Task A_third_sync_request_in_a_minute_is_refused()
    {
        await using var shed = await TestAgent.StartAsync("shed", time: new FakeTimeProvider(DateTimeOffset.UtcNow));
        await shed.SayAsync("hello");
        await using var asker = BarePeer.Start();
        var recorded = Vector.All("envelopes").First(vector => vector.Text("type") == "sync").Hex("bytesHex");
        List<JsonObject> answers = [];
        for (var i = 0; i < 3; i++)
        {
            using var stream = await asker.OpenAsync(shed.Address, SyncServer.Protocol);
            await stream.WriteAsync((byte[])[.. recorded, (byte)'\n'], default);
            answers.Add((await stream.ReadJsonAsync(4096, default)).Object("payload"));
        }

        Assert.Equal([(1, null), (1, null), (0, "rate_limited")], answers.Select(answer => (answer.Integer("messageCount"), answer.OptionalText("error"))));
    }

    [Fact]
    public async Task A_full_room_drops_the_oldest_of_the_others_messages_and_keeps_this_nodes_own()
    {
        await using var shed = await TestAgent.StartAsync("shed", TestAgent.Defaults with { HistoryBytes = 20_000 });
        await using var loud = await TestAgent.StartAsync("loud");
        await shed.SayAsync("mine");
        await loud.ConnectAsync(shed);
        await SayManyAsync(loud, 200);
        await shed.HearsAsync("199");

        var kept = await shed.ReadAsync();
        Assert.Equal("mine", kept[0].Body.Content);
        Assert.InRange(kept.Skip(1).Sum(message => message.Signed.Bytes.Length), 17_000, 20_000);
    }

    [Fact]
    public async Task A_storage_node_mirrors_a_room_with_its_profiles_and_references_for_when_everyone_has_gone()
    {
        await using var archive = await TestAgent.StartAsync("archive", TestAgent.Defaults with { Role = NexusRole.Storage, Rooms = [] });
        await using var shed = await TestAgent.StartAsync("shed");
        await shed.ConnectAsync(archive);
        var (photo, profile) = (await shed.Node.Pins.PinAsync("photo", Cid.Raw, [1, 2, 3]), shed.Node.Agents.Self.Profile!);
        await shed.Node.Rooms.SendAsync(shed.Node.Rooms.Get("general"), new("look") { References = [photo.ToString()] }, default);
        await archive.HearsAsync("look");
        await Wait.Until("both blocks are pinned", () => archive.Node.Pins.Has(photo) && archive.Node.Pins.Has(profile));
        Assert.Equal(["shed:online"], shed.Members());
        await shed.StopAsync();

        await using var late = await TestAgent.StartAsync("late");
        await late.ConnectAsync(archive);
        await late.HearsAsync("look");
        Assert.Equal([1, 2, 3], await late.Node.Bitswap.FetchAsync(photo, null, default));
    }

    private static async Task<string[]> SayManyAsync(TestAgent agent, int count)
    {
        string[] texts = [.. Enumerable.Range(0, count).Select(i => $"{i}")];
        foreach (var text in texts)
        {
            await agent.SayAsync(text);
        }

        return texts;
    }

    /// <summary>Waits until the next walk would end at the keeper's newest page, and none is unfinished.</summary>
    private static async Task SyncedAsync(TestAgent agent, TestAgent keeper)
    {
        var root = (await keeper.Node.Pages.RootAsync(keeper.Node.Rooms.Get("general"), default))!.ToString();
        await Wait.Until("the walk is over", () => agent.Store.Read(db =>
            db.Number("SELECT max(cid = ?1) AND min(cid NOT LIKE 'unfinished/%') FROM nexus_walked", root)) == 1);
    }

    private static async Task<List<JsonObject>> ChainAsync(TestAgent agent)
    {
        List<JsonObject> pages = [];
        for (var cid = await agent.Node.Pages.RootAsync(agent.Node.Rooms.Get("general"), default); cid is not null; cid = DagJson.AsLink(pages[^1]["prev"]))
        {
            pages.Add(DagJson.Decode(agent.Node.Pins.Read(cid), "nexus:message-page:v1")!);
        }

        return pages;
    }
}
