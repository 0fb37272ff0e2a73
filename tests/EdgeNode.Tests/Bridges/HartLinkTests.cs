using System.Net.WebSockets;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Hart;
using EdgeNode.Bridges.Hart.PeerLink;
using EdgeNode.Bus;
using EdgeNode.Bus.Routing;
using EdgeNode.Core.Json;
using EdgeNode.Mesh.Safety;
using EdgeNode.Mesh.Topics;

namespace EdgeNode.Tests.Bridges;

public sealed class HartLinkTests
{
    private const string On = "[hart]\nenabled = true\n";

    [Fact]
    public async Task A_link_outlives_bad_frames_and_answers_gossip()
    {
        await using var hart = await new StockHart().StartAsync();
        await using var node = await new TestNode("shed", On).StartAsync();
        using var line = await hart.LinkAsync(node);
        await line.SendAsync(HartFrame.Create(HartFrame.Control, new JsonObject { ["type"] = "bye" }).Encode());
        await line.SendAsync(line.Seal("not JSON"u8));

        var reply = await line.AskAsync(HartFrame.Gossip, new JsonObject { ["sender"] = hart.Record() });
        Assert.Equal(node.Id.Hex, reply.Array("peers")[0].Text("public_key"));
    }

    [Fact]
    public async Task A_node_that_gossip_has_not_admitted_gets_no_link()
    {
        await using var hart = new StockHart();
        await using var node = await new TestNode("shed", On).StartAsync();
        var hello = HartGreeting.Write(HartGreeting.Hello, hart.Keys.Signing, hart.Keys.Agreement, DateTimeOffset.UtcNow);
        await Assert.ThrowsAsync<WebSocketException>(() => HartLine.OpenAsync(node, hello, hart.Keys.Agreement));
    }

    [Fact]
    public async Task Only_listed_keys_get_the_model_and_nobody_gets_the_device()
    {
        await using var friend = await new StockHart().StartAsync();
        await using var stranger = await new StockHart().StartAsync();
        await using var node = await new TestNode("shed", $"{On}compute_for = [\"{friend.Keys.Id.Hex}\"]").StartAsync();
        var calls = node.Offer("llm.complete", Trust.Member, new JsonObject { ["text"] = "It is shut." });
        using HartLine listed = await friend.LinkAsync(node), unlisted = await stranger.LinkAsync(node);
        var prompt = new JsonObject { ["model_type"] = "llm", ["prompt"] = "Is the door shut?" };

        Assert.Contains("not open to guests", (await unlisted.AskAsync(HartFrame.Compute, prompt)).Text("error"));
        Assert.Equal("It is shut.", (await listed.AskAsync(HartFrame.Compute, prompt)).Text("response"));
        Assert.False(Assert.Single(calls).Caller.IsOwn);
        Assert.False((await listed.AskAsync(HartFrame.Dispatch, new JsonObject { ["type"] = "device_control", ["action"] = "on" })).Flag("success"));
    }

    [Fact]
    public async Task Named_topics_come_in_once_and_under_their_own_prefix()
    {
        await using var hart = await new StockHart().StartAsync();
        await using var node = await new TestNode("shed", $"{On}topics_in = [\"sensor.*\"]").StartAsync();
        using var heard = node.Get<TopicHub>().Subscribe("*reading*");
        using var line = await hart.LinkAsync(node);
        foreach (var (id, topic) in new[] { ("1", "chat.reading"), ("2", "sensor.reading"), ("2", "sensor.reading"), ("3", "sensor.readings") })
        {
            await line.SendAsync(HartFrame.Events, new JsonObject { ["msg_id"] = id, ["topic"] = topic, ["data"] = new JsonObject { ["v"] = 21.5 } });
        }

        var first = await heard.ReadAsync(default).AsTask().WaitAsync(Wait.Patience);
        Assert.Equal(("hart.sensor.reading", hart.Keys.Id.Hex, 21.5), (first.Topic, first.Payload.Text("from"), first.Payload.Object("data").Number("v")));
        Assert.Equal("hart.sensor.readings", (await heard.ReadAsync(default).AsTask().WaitAsync(Wait.Patience)).Topic);
    }

    [Fact]
    public async Task A_private_topic_goes_out_only_by_its_exact_name()
    {
        await using var hart = await new StockHart().StartAsync();
        await using var node = await new TestNode("shed", $"{On}topics_out = [\"shed.*\", \"shed.rain\"]").StartAsync();
        using var line = await hart.LinkAsync(node);
        await line.NextAsync(frame => frame.Channel == HartFrame.Control);
        var topics = node.Get<TopicHub>();
        topics.Publish("shed.door", "open", TopicScope.Own);
        topics.Publish("pond.level", 3, TopicScope.Community);
        topics.Publish("shed.rain", 7, TopicScope.Own);
        topics.Publish("shed.news", new JsonObject { ["text"] = "ripe" }, TopicScope.Community);

        var (first, second) = (await line.NextAsync(frame => frame.Channel == HartFrame.Events), await line.NextAsync(frame => frame.Channel == HartFrame.Events));
        Assert.Equal(("shed.rain", 7), (first.Data.Text("topic"), first.Data.Object("data").Integer("value")));
        Assert.Equal("ripe", second.Data.Object("data").Text("text"));
    }

    [Fact]
    public async Task A_hart_nodes_model_is_offered_and_marked_unencrypted()
    {
        await using var mesh = await new ForeignServer().StartAsync();
        mesh.Answer("/mesh/status", _ => new JsonObject { ["status"] = "running" });
        mesh.Answer("/mesh/infer", request => request.Json.Text("prompt") == "fail"
            ? new JsonObject { ["error"] = "No LLM backend available" }
            : new JsonObject { ["response"] = $"Heard: {request.Json.Text("prompt")}", ["model"] = "qwen" });
        await using var node = await new TestNode("shed", $"{On}inference_url = \"{mesh.Url}\"").StartAsync();
        await Wait.Until("the model is offered", () => node.Get<ForeignProviders>().All.Any());

        var completed = await node.JsonAsync("call", "llm.complete", """{"prompt":"Rain?"}""");
        Assert.Equal(("Heard: Rain?", true), (completed.Object("output").Text("text"), completed.Object("meta").Flag("unencrypted")));
        var chat = await node.JsonAsync("call", "llm.chat", """{"messages":[{"role":"system","content":"Be brief."},{"role":"user","content":"Rain?"}]}""");
        Assert.Contains("system: Be brief.\n\nuser: Rain?", chat.Object("output").Object("message").Text("content"));
        Assert.Contains("No LLM backend available", (await node.RunAsync("call", "llm.complete", """{"prompt":"fail"}""")).Error);

        await node.Get<HaltSwitch>().OrderAsync(halt: true, "drill");
        Assert.Contains("halted", (await node.RunAsync("call", "llm.complete", """{"prompt":"Rain?"}""")).Error);
        Assert.Equal(3, mesh.SeenAt("/mesh/infer").Count());
    }
}
