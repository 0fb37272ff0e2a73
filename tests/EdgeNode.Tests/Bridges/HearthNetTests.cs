using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.HearthNet;
using EdgeNode.Bus;
using EdgeNode.Bus.Http;
using EdgeNode.Bus.Routing;
using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Tests.Bridges;

/// <summary>The other side of these tests says what a running HearthNet node was captured saying.</summary>
public sealed class HearthNetTests : IAsyncLifetime
{
    private const string On = "[hearthnet]\nenabled = true\ndiscovery_port = 0\n";
    private const string Guests = On + "guests = [\"127.0.0.1\"]\n";
    private const string Sync = "/sync/v1/events";

    private static readonly Dictionary<string, string> Captures = Repository.Vectors("hearthnet").GetProperty("vectors").EnumerateArray()
        .Where(vector => vector.TryGetProperty("bytes_utf8", out _))
        .ToDictionary(vector => vector.GetProperty("name").GetString()!, vector => vector.GetProperty("bytes_utf8").GetString()!);

    private ForeignServer Garage { get; } = new();

    private string WithPeer => $"{On}peers = [\"{Garage.Url}\"]\n";

    public async Task InitializeAsync()
    {
        Garage.Answer("/manifest", _ => Manifest(community: null));
        await Garage.StartAsync();
    }

    public async Task DisposeAsync() => await Garage.DisposeAsync();

    [Fact]
    public async Task Its_model_is_called_in_the_dual_dialect_and_marked_unverified()
    {
        Replay("input.stream only");
        await using var node = await UsingGarageAsync(WithPeer);
        var result = await node.JsonAsync("call", "llm.chat", """{"messages":[{"role":"user","content":"Wasser"}],"max_tokens":9}""");

        Assert.Equal("[echo-1] Wasser", result.Object("output").Object("message").Text("content"));
        Assert.True(result.Object("meta").Flag("unverified") && result.Object("meta").Flag("unencrypted"));
        var sent = Assert.Single(Garage.SeenAt(SignedHttp.CallPath)).Json;
        Assert.Equal(("llm.chat", "1.0", 9), (sent.Text("capability"), sent.Text("version"), sent.Object("params").Integer("max_tokens")));
        Assert.Equal("[echo-1] Wasser\n", (await node.RunAsync("ask", "Wasser")).Text);
    }

    [Fact]
    public async Task A_call_that_was_overheard_is_worth_nothing_at_a_member()
    {
        await using var node = await UsingGarageAsync(WithPeer);
        var replayed = new TaskCompletionSource<Reply>();
        Garage.Handle(SignedHttp.CallPath, async (context, request) =>
        {
            node.Offer("rag.query", Trust.Member, []);
            var again = new HttpRequestMessage(HttpMethod.Post, node.Url + SignedHttp.CallPath) { Content = new ByteArrayContent(request.Body) };
            context.Request.Headers.Where(header => header.Key.StartsWith("X-", StringComparison.Ordinal)).ToList()
                .ForEach(header => again.Headers.Add(header.Key, (string?)header.Value));
            replayed.SetResult(await ForeignServer.SendAsync(again));
        });
        await node.RunAsync("call", "rag.query", """{"query":"Wasser"}""", "--node", $"hearthnet:127.0.0.1:{Garage.Port}");
        Assert.Contains("'to'", (await replayed.Task.WaitAsync(Wait.Patience)).Json.Text("message"));
    }

    [Fact]
    public async Task Its_documents_are_searched_and_only_the_listed_capabilities_are_routed()
    {
        Replay("rag.query");
        await using var node = await UsingGarageAsync(WithPeer);
        var result = await node.JsonAsync("call", "rag.query", """{"query":"Wasser"}""", "--params", """{"corpus":"community"}""");
        Assert.Equal("Wasser lagern.", result.Object("output").Array("chunks")[0].Text("text"));
        Assert.Contains("llm.chat, llm.complete, rag.query\n", (await node.RunAsync("hearthnet", "peers")).Text);
    }

    [Theory]
    [InlineData("llm.chat without backend", "No LLM backend available")]
    [InlineData("unknown capability", "no provider for")]
    [InlineData("file.get missing", "not_found: 00")]
    [InlineData("broken JSON", "invalid_json")]
    [InlineData("stream unknown capability", "status 200")]
    public async Task Each_of_its_ways_of_failing_is_an_error(string capture, string cause)
    {
        Replay(capture);
        await using var node = await UsingGarageAsync(WithPeer);
        var outcome = await node.RunAsync("call", "llm.complete", """{"prompt":"Wasser"}""");
        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains(cause, outcome.Error);
    }

    [Fact]
    public async Task A_node_without_a_backend_is_not_offered_as_a_model()
    {
        Garage.Answer("/manifest", _ => Captured("http_served/GET /manifest"));
        await using var node = await UsingGarageAsync(WithPeer);
        Assert.Equal("rag.query", Assert.Single(node.Get<ForeignProviders>().All.Single().Offers).Name);
    }

    [Theory]
    [InlineData(On + "guest_capabilities = [\"edge\"]", null)]
    [InlineData(On + "guests = [\"127.0.0.2\"]\nguest_capabilities = [\"edge\"]", null)]
    [InlineData(Guests + "guest_capabilities = [\"edge\"]", "X-Forwarded-For")]
    [InlineData(Guests + "guest_capabilities = [\"edge\"]", "Origin")]
    public async Task An_unsigned_call_is_refused_unless_it_comes_straight_from_a_guest(string settings, string? header)
    {
        await using var node = await new TestNode("shed", settings).StartAsync();
        var calls = node.Offer("experimental.edge", Trust.Member, []);
        var request = new HttpRequestMessage(HttpMethod.Post, node.Url + SignedHttp.CallPath) { Content = new ByteArrayContent(Captured("http_sent/bus call").ToUtf8()) };
        request.Headers.Add(header ?? "Accept", "*/*");
        Assert.Equal(401, (await ForeignServer.SendAsync(request)).Status);
        Assert.Empty(calls);
    }

    [Fact]
    public async Task A_guest_gets_the_listed_capabilities_and_never_an_own_devices()
    {
        await using var node = await new TestNode("shed", Guests + "guest_capabilities = [\"edge\", \"tool.water\"]").StartAsync();
        node.Offer("experimental.edge", Trust.Member, new JsonObject { ["a"] = "Brunnen" });
        var forbidden = new[] { node.Offer("experimental.other", Trust.Member, []), node.Offer("experimental.tool.water", Trust.Own, []) };

        var call = Captured("http_sent/bus call");
        Assert.Equal("Brunnen", (await CallAsync(node, call)).Json.Object("output").Text("a"));
        foreach (var name in new[] { "experimental.other", "experimental.tool.water" })
        {
            var refusal = await CallAsync(node, new JsonObject { ["capability"] = name });
            Assert.Equal((200, "unauthorized"), (refusal.Status, refusal.Json.Text("error")));
        }

        Assert.All(forbidden, Assert.Empty);
        Assert.Equal("experimental.edge", Assert.Single((await ForeignServer.GetAsync(node.Url + "/manifest")).Json.Array("capabilities")).Text("name"));
        call["stream"] = true;
        Assert.EndsWith("\n\nevent: done\ndata: {\"done\":true}\n\n", (await CallAsync(node, call)).Text);
    }

    [Fact]
    public async Task A_guests_chat_is_kept_apart_as_unverified()
    {
        await using var node = await new TestNode("shed", Guests + "guest_capabilities = [\"chat.deliver\"]").StartAsync();
        Assert.Equal("received", (await CallAsync(node, Captured("http_sent/chat delivery"))).Json.Object("output").Text("status"));
        var kept = Assert.Single((await node.JsonAsync("hearthnet", "events")).AsArray());
        Assert.Equal((false, "Wasser"), (kept.Flag("verified"), kept.Object("event").Object("data").Text("body")));
    }

    [Fact]
    public async Task A_peer_that_is_a_guest_is_told_again_and_again_where_this_node_is()
    {
        Replay("discovery.peer.add");
        var time = new FakeTimeProvider(DateTimeOffset.UtcNow);
        await using var node = await new TestNode("shed", WithPeer + "guests = [\"127.0.0.1\"]\nguest_capabilities = [\"llm.chat\"]").On(time).StartAsync();
        await time.AdvanceUntil("it was told twice", TimeSpan.FromSeconds(5), () => Garage.SeenAt(SignedHttp.CallPath).Count() >= 2);
        Assert.All(Garage.SeenAt(SignedHttp.CallPath), call => Assert.Equal(node.Url, call.Json.Object("input").Text("endpoint")));
    }

    [Fact]
    public async Task Sync_shares_the_chosen_events_takes_back_signed_ones_and_never_relays_unsigned_ones()
    {
        await using var node = await new TestNode("shed").StartAsync();
        await node.Get<Admission>().FoundAsync();
        var post = await node.Get<EventLog>().AppendAsync(EventTypes.PostCreated, new JsonObject { ["title"] = "Ladder", ["category"] = "offer", ["ttl_seconds"] = 600 });

        // A member's event that only the running node has, under that node's names, beside a forgery of it.
        var elsewhere = post.ToJson();
        (elsewhere["event_id"], elsewhere["data"]!["title"]) = (Ulid.NewUlid().ToString(), "Barrow");
        var relayed = LegacyEvent.ToDual(elsewhere.Sign(node.Get<Identity>().Signing));
        _ = (relayed.Remove("data"), relayed.Remove("wall_clock"));
        var forged = relayed.DeepClone();
        forged["payload"]!["title"] = "Forged";
        Garage.Answer("/manifest", _ => Manifest(post.Community));
        Garage.Answer(Sync, _ =>
        {
            var reply = Captured("http_served/sync pull default node");
            reply.Array("events").Insert(0, forged.DeepClone());
            reply.Array("events").Insert(0, relayed.DeepClone());
            return reply;
        });
        await node.StopAsync();
        node.Settings = WithPeer + "share_events = [\"*\"]";
        await node.StartAsync();

        await Wait.Until("events are pushed", () => Garage.SeenAt(Sync).Any(request => request.Json.Array("events").Count > 0));
        var pushed = Assert.Single(Garage.SeenAt(Sync).SelectMany(request => request.Json.Array("events")));
        Assert.Equal("Ladder", pushed.Object("payload").Text("title"));
        Assert.Equal(["Barrow", "Ladder"], node.Get<EventLog>().Read("market.").Select(entry => entry.Data.Text("title")).Order());
        Assert.Empty(node.Get<EventLog>().Read("rag."));
        Assert.Equal(
            ["rag.document.ingested", "rag.document.ingested"],
            (await node.JsonAsync("hearthnet", "events")).AsArray().Select(item => item.Object("event").Text("event_type")));
    }

    [Fact]
    public async Task Events_that_tie_at_the_edge_of_a_page_are_not_lost()
    {
        var events = Enumerable.Range(1, 1002).Select(n => new JsonObject { ["event_id"] = $"e{n}", ["lamport"] = Math.Min(n, 1000) }).ToList();
        Garage.Answer(Sync, request => new JsonObject
        {
            ["events"] = events.Where(item => item.Integer("lamport") > request.Json.Integer("our_head")).Take(1000).ToJsonArray(item => item.DeepClone()),
        });
        await using var node = await UsingGarageAsync(WithPeer);
        await Wait.Until("the last event is kept", () => node.Get<HearthNetBridge>().Unverified.Read() is [.., var last] && last.Event["event_id"].AsText() == "e1002");
    }

    [Theory]
    [InlineData("[]", false)]
    [InlineData("[\"127.0.0.0/8\"]", true)]
    public async Task A_discovered_node_is_used_only_where_the_owner_allows(string allowed, bool used)
    {
        var group = new IPEndPoint(IPAddress.Parse("127.255.255.255"), Loopback.FreePort());
        using var udp = new UdpClient { EnableBroadcast = true };
        udp.Client.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReuseAddress, true);
        udp.Client.Bind(group);
        await using var node = await new TestNode("shed", $"[hearthnet]\nenabled = true\ndiscovery_port = {group.Port}\nuse_discovered = {allowed}").StartAsync();
        var ours = StrictJson.ParseObject((await udp.ReceiveAsync().WaitAsync(Wait.Patience)).Buffer);
        Assert.Equal((node.Id, node.Port), (ours.Id("node"), ours.Integer("port")));

        var theirs = Captured("discovery/udp announce");
        theirs["port"] = Garage.Port;
        await udp.SendAsync(Encoding.UTF8.GetBytes("[]"), group);
        await udp.SendAsync(theirs.ToUtf8(), group);
        await Wait.Until("it is heard", () => node.Get<HearthNetBridge>().Unused.Count > 0 ? !used : node.Get<ForeignProviders>().All.Any());
        Assert.Equal(used, !Garage.Seen.IsEmpty);
    }

    private static JsonObject Captured(string name) => StrictJson.ParseObject(Captures[name].Split("\r\n\r\n", 2)[^1]);

    private static JsonObject Manifest(NodeId? community)
    {
        var manifest = StrictJson.ParseObject(Captured("http_served/GET /manifest").ToJsonString().Replace("unavailable", "echo-1", StringComparison.Ordinal));
        manifest["community_id"] = community?.ToString() ?? manifest.Text("community_id");
        return manifest;
    }

    private static Task<Reply> CallAsync(TestNode node, JsonObject call) => ForeignServer.PostAsync(node.Url + SignedHttp.CallPath, call);

    private static async Task<TestNode> UsingGarageAsync(string settings)
    {
        var node = await new TestNode("shed", settings).StartAsync();
        await Wait.Until("its manifest is read", () => node.Get<ForeignProviders>().All.Any());
        return node;
    }

    private void Replay(string name) => Garage.Handle(SignedHttp.CallPath, (context, _) =>
    {
        var capture = Captures[$"http_served/{name}"];
        context.Response.StatusCode = int.Parse(capture.Split(' ')[1], System.Globalization.CultureInfo.InvariantCulture);
        return context.Response.Body.WriteAsync(Encoding.UTF8.GetBytes(capture.Split("\r\n\r\n", 2)[1])).AsTask();
    });
}
