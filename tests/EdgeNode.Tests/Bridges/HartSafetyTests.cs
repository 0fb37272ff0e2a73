using System.Collections.Concurrent;
using System.Net.WebSockets;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.Hart;
using EdgeNode.Bridges.Hart.PeerLink;
using EdgeNode.Bridges.Hart.Safety;
using EdgeNode.Bus;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Safety;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Tests.Bridges;

public sealed class HartSafetyTests : IDisposable
{
    private const string On = "[hart]\nenabled = true\n";

    private readonly SigningKey _master = SigningKey.Generate();
    private readonly ConcurrentQueue<JsonArray> _atRouter = new();
    private volatile WebSocket? _session;

    private string UnderMaster => $"{On}master_key = \"{_master.Id.Hex}\"\n";

    [Fact]
    public async Task No_halt_is_obeyed_without_the_configured_master_key()
    {
        using var other = SigningKey.Generate();
        await using var free = await new TestNode("pond", On).StartAsync();
        await using var bound = await new TestNode("shed", UnderMaster).StartAsync();
        Assert.False(await OrderAsync(free, Halt(_master, "drill")));
        Assert.False(await OrderAsync(bound, Halt(other, "drill")));
        Assert.False(IsHalted(free) || IsHalted(bound));
    }

    [Fact]
    public async Task A_halt_survives_a_restart_and_no_order_can_be_replayed()
    {
        await using var node = await new TestNode("shed", UnderMaster).StartAsync();
        Assert.True(await OrderAsync(node, Halt(_master, "drill")));
        await node.StopAsync();
        await node.StartAsync();
        node.Offer("experimental.tool.water", Trust.Own, []);
        Assert.Contains("drill", (await node.RunAsync("call", "tool.water")).Error);

        Assert.True(await OrderAsync(node, Resume()));
        Assert.False(await OrderAsync(node, Halt(_master, "drill")));
        Assert.False(await OrderAsync(node, Halt(_master, "an older one", timestamp: 999)));
        Assert.Equal(0, (await node.RunAsync("call", "tool.water")).ExitCode);

        Assert.True(await OrderAsync(node, Halt(_master, "fire", timestamp: 2000)));
        Assert.False(await OrderAsync(node, Resume()));
        Assert.True(IsHalted(node));
    }

    [Fact]
    public async Task A_halt_comes_over_a_link_and_is_passed_on()
    {
        await using var hart = await new StockHart().StartAsync();
        await using var node = await new TestNode("shed", UnderMaster).StartAsync();
        using var line = await hart.LinkAsync(node);
        await line.SendAsync(HartFrame.Control, Halt(_master, "drill"));
        await Wait.Until("the halt is passed on", () => hart.Server.SeenAt(HartWire.Broadcast).Any());
        Assert.True(IsHalted(node));
    }

    [Fact]
    public async Task An_anchors_resume_lifts_a_halt_for_good()
    {
        await using var node = await new TestNode("shed", UnderMaster).StartAsync();
        await OrderAsync(node, Halt(_master, "drill"));
        Assert.Equal(0, (await node.RunAsync("resume")).ExitCode);
        await Wait.Until("the node runs again", () => !IsHalted(node));
        Assert.False(await OrderAsync(node, Halt(_master, "drill")));
    }

    [Fact]
    public async Task An_owner_who_removes_the_master_key_takes_the_node_back()
    {
        await using var node = await new TestNode("shed", UnderMaster).StartAsync();
        await OrderAsync(node, Halt(_master, "drill"));
        await node.StopAsync();
        node.Settings = "";
        await node.StartAsync();
        Assert.False(IsHalted(node));
    }

    [Fact]
    public async Task A_reload_keeps_a_halt_until_it_removes_the_master_key()
    {
        await using var node = await new TestNode("shed", UnderMaster).StartAsync();
        await OrderAsync(node, Halt(_master, "drill"));

        await node.ReloadWithAsync(UnderMaster + "topics_in = [\"weather\"]");
        Assert.True(IsHalted(node));
        Assert.False(await OrderAsync(node, Halt(_master, "drill")));

        await node.ReloadWithAsync("");
        Assert.False(IsHalted(node));
    }

    [Fact]
    public async Task Central_hears_only_counts_and_delivers_a_halt()
    {
        await using var router = await new ForeignServer().StartAsync();
        router.Handle("/ws", RouteAsync);
        await using var node = await new TestNode("shed", UnderMaster + Central(router)).StartAsync();
        await Wait.Until("telemetry arrives", () => _atRouter.Any(message => message[0].AsInteger() == 16));

        Assert.Contains(_atRouter, message => message[0].AsInteger() == 5 && message[1].AsText() == "s3cret");
        var published = _atRouter.First(message => message[0].AsInteger() == 16);
        Assert.Equal($"com.hartos.telemetry.{HartWire.IdOf(node.Id)}", published[3].AsText());
        Assert.Equal(
            ["msg_id", "node_id", "timestamp", "traffic", "security_events", "compute", "peer_links", "health"],
            StrictJson.ParseObject(published[4]![0].AsText()!).Select(field => field.Key));
        Assert.DoesNotContain("shed", published.ToJsonString());

        await SendAsync(_session!, new JsonArray(36, 1, 1, new JsonObject(), new JsonArray("not JSON")));
        await SendAsync(_session!, new JsonArray(36, 1, 2, new JsonObject(), new JsonArray(Halt(_master, "drill").ToJsonString())));
        await Wait.Until("the node halts", () => IsHalted(node));
    }

    [Fact]
    public async Task Without_its_central_a_node_restricts_itself_after_an_hour_and_halts_after_a_day()
    {
        var time = new FakeTimeProvider(DateTimeOffset.UtcNow);
        await using var router = await new ForeignServer().StartAsync();
        await using var hart = await new StockHart { Time = time }.StartAsync();
        await using var node = await new TestNode("shed", $"{On}compute_for = [\"{hart.Keys.Id.Hex}\"]\n{Central(router)}").On(time).StartAsync();
        string? Standing() => node.Get<HartBridge>().CentralState;
        node.Offer("llm.complete", Trust.Member, new JsonObject { ["text"] = "Yes." });
        time.Advance(TimeSpan.FromMinutes(59));
        using (var line = await hart.LinkAsync(node))
        {
            var prompt = new JsonObject { ["prompt"] = "Rain?" };
            Assert.Equal("Yes.", (await line.AskAsync(HartFrame.Compute, prompt)).Text("response"));
            time.Advance(TimeSpan.FromMinutes(1));
            Assert.Contains("no hive compute", (await line.AskAsync(HartFrame.Compute, prompt)).Text("error"));
            Assert.Equal("degraded", Standing());
        }

        time.Advance(TimeSpan.FromHours(22.9));
        Assert.False(IsHalted(node));
        await time.AdvanceUntil("the node halts", TimeSpan.FromMinutes(2), () => IsHalted(node));
        await node.StopAsync();
        await node.StartAsync();
        Assert.True(IsHalted(node));

        router.Handle("/ws", RouteAsync);
        await time.AdvanceUntil("central is back", TimeSpan.FromSeconds(2), () => !IsHalted(node));
    }

    [Fact]
    public async Task With_no_central_a_node_runs_offline_for_ever()
    {
        var time = new FakeTimeProvider(DateTimeOffset.UtcNow);
        await using var node = await new TestNode("shed", UnderMaster).On(time).StartAsync();
        node.Offer("experimental.tool.water", Trust.Own, []);
        time.Advance(TimeSpan.FromDays(3));
        Assert.Equal(0, (await node.RunAsync("call", "tool.water")).ExitCode);
        Assert.Null(node.Condition(CentralWatch.Condition));
    }

    public void Dispose() => _master.Dispose();

    private static string Central(ForeignServer router) => $"[hart.central]\nurl = \"ws://127.0.0.1:{router.Port}/ws\"\nticket = \"s3cret\"";

    private static bool IsHalted(TestNode node) => node.Get<HaltSwitch>().IsHalted;

    private static async Task<bool> OrderAsync(TestNode node, JsonObject order) =>
        (await ForeignServer.PostAsync(node.Url + HartWire.Broadcast, order)).Json.Flag("obeyed");

    private static JsonObject Halt(SigningKey key, string reason, long timestamp = 1000)
    {
        var halt = new JsonObject { ["type"] = "emergency_halt", ["reason"] = reason, ["timestamp"] = timestamp }.SignHex(key);
        halt.Remove("signature", out var signature);
        halt["master_signature"] = signature;
        return halt;
    }

    private static Task SendAsync(WebSocket socket, JsonArray message) => socket.SendAsync(message.ToUtf8(), WebSocketMessageType.Text, true, default);

    private JsonObject Resume() => new()
    {
        ["type"] = "hive_resume",
        ["reason"] = "all clear",
        ["signature"] = new JsonObject { ["action"] = "resume", ["reason"] = "all clear" }.SignHex(_master).Text("signature"),
    };

    /// <summary>A WAMP router that asks for a ticket and grants any subscription.</summary>
    private async Task RouteAsync(HttpContext context, SeenRequest request)
    {
        using var socket = _session = await context.WebSockets.AcceptWebSocketAsync(WampSession.Subprotocol);
        while (await socket.ReceiveMessageAsync(1 << 16, context.RequestAborted) is { } bytes)
        {
            var message = StrictJson.Parse(bytes)!.AsArray();
            await (message[0].AsInteger() switch
            {
                1 => SendAsync(socket, new JsonArray(4, "ticket", new JsonObject())),
                5 => SendAsync(socket, new JsonArray(2, 1, new JsonObject())),
                32 => SendAsync(socket, new JsonArray(33, message[1].AsInteger(), 1)),
                _ => Task.CompletedTask,
            });
            _atRouter.Enqueue(message);
        }
    }
}
