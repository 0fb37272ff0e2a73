using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.MeshTransport;
using EdgeNode.Bus;
using EdgeNode.Bus.Routing;
using EdgeNode.Bus.Tokens;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Safety;

namespace EdgeNode.Tests.Bridges;

public sealed class MeshTransportTests : IAsyncLifetime
{
    private const string On = "[mail]\nretry_seconds = 0.01\n[mesh_transport]\nenabled = true\ndiscovery_port = 0\n";
    private const string Water = "experimental.tool.water";

    private ForeignServer Gateway { get; } = new();

    private Identity Keys { get; } = Identity.Generate();

    private string Trusting => $"""
        {On}[mesh_transport.trusted.gateway]
        id = "{Keys.Id}"
        url = "{Gateway.Url}"
        public_key = "{TransportSigning.Spell(Keys.Id)}"
        x25519_key = "{Convert.ToBase64String(Keys.Agreement.PublicKey)}"
        tools = ["water"]
        """;

    public Task InitializeAsync() => Gateway.StartAsync();

    public async Task DisposeAsync()
    {
        await Gateway.DisposeAsync();
        Keys.Dispose();
    }

    [Theory]
    [InlineData("127.0.0.1")]
    [InlineData("127.255.255.255")]
    public async Task Discover_is_answered_with_a_signed_advertisement(string address)
    {
        var to = new IPEndPoint(IPAddress.Parse(address), Loopback.FreePort());
        await using var node = await new TestNode("shed", $"[mesh_transport]\nenabled = true\ndiscovery_port = {to.Port}").StartAsync();
        using var udp = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0)) { EnableBroadcast = true };
        await udp.SendAsync("""{"type":"DISCOVER","reply_to":"x"""u8.ToArray(), to);
        await udp.SendAsync(Advertisement.Discover(((IPEndPoint)udp.Client.LocalEndPoint!).Port, DateTimeOffset.UtcNow), to);

        var advertised = Advertisement.Read(StrictJson.ParseObject((await udp.ReceiveAsync().WaitAsync(Wait.Patience)).Buffer))!;
        Assert.Equal((node.Id, new Uri(node.Url)), (advertised.Signer, advertised.Url));
    }

    [Fact]
    public async Task Capabilities_lists_only_the_exposed_tools()
    {
        await using var node = await new TestNode("shed", On + "tools = [\"water\", \"absent\"]").StartAsync();
        _ = (node.Offer(Water, Trust.Own, []), node.Offer("experimental.tool.gate", Trust.Own, []));
        var tool = Assert.Single((await ForeignServer.GetAsync(node.Url + TransportRoutes.Capabilities)).Json.Array("tools"));
        Assert.Equal(("water", "tool:water"), (tool.Text("name"), tool.Text("required_capability")));
    }

    [Fact]
    public async Task A_tool_runs_only_under_its_token_and_its_result_is_signed()
    {
        await using var node = await new TestNode("shed", On + "tools = [\"water\"]").StartAsync();
        var calls = node.Offer(Water, Trust.Own, new JsonObject { ["litres"] = 2.5 });
        var forged = Token(node, "experimental.tool.other");
        Assert.Equal(401, (await ExecuteAsync(node, null)).Status);
        Assert.Contains("'token.capability'", (await ExecuteAsync(node, forged)).Json.Text("detail"));
        forged["capability"] = Water;
        Assert.Equal(401, (await ExecuteAsync(node, forged)).Status);
        Assert.Empty(calls);

        var result = (await ExecuteAsync(node, Token(node, Water))).Json;
        Assert.Equal((true, 2.5, "trace_abc123"), (result.Flag("ok"), result.Object("result").Number("litres"), result.Text("trace_id")));
        Assert.True(TransportSigning.Verifies(result, result["signature"], TransportSigning.ParseKey(result.Text("public_key"))!.Value));
        Assert.Equal(node.Id, TransportSigning.ParseKey(result.Text("public_key")));
    }

    [Fact]
    public async Task A_job_runs_once_even_across_a_restart()
    {
        await using var node = await new TestNode("shed", On).StartAsync();
        var (calls, token) = (node.Offer(Water, Trust.Own, []), Token(node, Water));
        var replies = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => ExecuteAsync(node, token, "job_1")));
        Assert.Single(calls);
        await node.StopAsync();
        await node.StartAsync();

        calls = node.Offer(Water, Trust.Own, []);
        Assert.Single(replies.Append(await ExecuteAsync(node, token, "job_1")).Distinct());
        Assert.Contains("another request", (await ExecuteAsync(node, token, "job_1", litres: 99)).Json.Text("detail"));
        Assert.Empty(calls);
    }

    [Fact]
    public async Task An_envelope_runs_once_and_its_result_is_posted_until_it_arrives()
    {
        await using var node = await new TestNode("shed", Trusting).StartAsync();
        var calls = node.Offer(Water, Trust.Own, new JsonObject { ["litres"] = 2 });
        var envelope = Request("water").Seal(Keys, Pin(node));
        Assert.Equal(200, (await ForeignServer.PostAsync(node.Url + TransportRoutes.Receive, envelope)).Status);
        Assert.Equal(200, (await ForeignServer.PostAsync(node.Url + TransportRoutes.Receive, envelope)).Status);
        await Wait.Until("ten tries have failed", () => node.Condition(DeliveryWorker.Condition) is not null);

        await node.StopAsync();
        Gateway.Seen.Clear();
        var result = await NextResultAsync(node, node.StartAsync);
        Assert.Equal((envelope.Text("message_id"), "trace_abc123"), (result.Text("request_message_id"), result.Text("trace_id")));
        Assert.Equal(2, result.Object("response").Object("result").Integer("litres"));
        Assert.Single(calls);
    }

    [Theory]
    [InlineData("gate", false, "unauthorized")]
    [InlineData("water", true, "halted")]
    public async Task An_envelope_gets_no_tool_beyond_its_grant_and_none_from_a_halted_node(string tool, bool halted, string cause)
    {
        await using var node = await new TestNode("shed", Trusting).StartAsync();
        var calls = node.Offer($"experimental.tool.{tool}", Trust.Own, []);
        await node.Get<HaltSwitch>().OrderAsync(halted, "drill");
        var result = await NextResultAsync(node, () => ForeignServer.PostAsync(node.Url + TransportRoutes.Receive, Request(tool).Seal(Keys, Pin(node))));
        Assert.Contains(cause, result.Object("response").Text("error"));
        Assert.Empty(calls);
    }

    [Fact]
    public async Task Envelopes_from_unknown_nodes_and_impostors_are_refused()
    {
        await using var node = await new TestNode("shed", Trusting).StartAsync();
        using var stranger = Identity.Generate();
        var envelope = Request("water").Seal(stranger, Pin(node));
        Assert.Contains("not trusted", (await ForeignServer.PostAsync(node.Url + TransportRoutes.Receive, envelope)).Json.Text("detail"));
        envelope["sender_node_id"] = Keys.Id.ToString();
        Assert.Contains("Signature", (await ForeignServer.PostAsync(node.Url + TransportRoutes.Receive, envelope)).Json.Text("detail"));
    }

    [Fact]
    public async Task Two_nodes_that_pasted_each_others_keys_exchange_tasks_and_calls()
    {
        await using var shed = await new TestNode("shed", On).StartAsync();
        await using var study = await new TestNode("study", On).StartAsync();
        async Task<string> TrustAsync(TestNode other) =>
            $"[mesh_transport.trusted.{other.Name}]\nurl = \"{other.Url}\"\n{(await other.RunAsync("transport", "keys")).Text}";
        shed.Settings += $"tools = [\"echo\"]\n{await TrustAsync(study)}[tools.echo]\ncommand = [\"/bin/cat\"]";
        study.Settings += $"{await TrustAsync(shed)}token = \"{CapabilityTokens.ToText(Token(shed, "experimental.tool.echo"))}\"";
        await Task.WhenAll(shed.StopAsync(), study.StopAsync());

        await study.StartAsync();
        await study.JsonAsync("transport", "send", "shed", "echo", """{"word":"später"}""");
        Assert.Equal("queued", (await study.JsonAsync("transport", "tasks"))[0].Text("state"));
        await study.StopAsync();
        await shed.StartAsync();
        await study.StartAsync();
        await Wait.Until("the task is answered", async () => (await study.RunAsync("transport", "tasks")).Text.Contains("""answered  {"word":"später"}"""));

        await Wait.Until("the tool is offered", () => study.Get<ForeignProviders>().All.Any());
        var result = await study.JsonAsync("call", "tool.echo", """{"word":"jetzt"}""", "--node", "transport:shed");
        Assert.Equal(("jetzt", false), (result.Object("output").Text("word"), result.Object("meta").Flag("unverified")));
    }

    [Fact]
    public async Task A_result_that_the_pinned_key_did_not_sign_is_not_believed()
    {
        Gateway.Answer(TransportRoutes.Capabilities, _ => new JsonObject { ["tools"] = new JsonArray(new JsonObject { ["name"] = "unit_convert" }) });
        Gateway.Answer(TransportRoutes.Execute, request => new JsonObject { ["ok"] = true, ["verified"] = true, ["trace_id"] = request.Json.Text("trace_id") });
        await using var node = await new TestNode("shed", Trusting).StartAsync();
        await Wait.Until("the tool is offered", () => node.Get<ForeignProviders>().All.Any());
        Assert.Contains("not signed for this call", (await node.RunAsync("call", "tool.unit_convert", "--node", "transport:gateway")).Error);
    }

    private static JsonObject Token(TestNode node, string capability) => node.Get<CapabilityTokens>().Issue(node.Id, capability, null, TimeSpan.FromHours(1));

    private static Task<Reply> ExecuteAsync(TestNode node, JsonObject? token, string? job = null, int litres = 2) =>
        ForeignServer.PostAsync(node.Url + TransportRoutes.Execute, new JsonObject
        {
            ["tool_name"] = "water",
            ["tool_args"] = new JsonObject { ["litres"] = litres },
            ["trace_id"] = "trace_abc123",
            ["capability_token"] = token?.DeepClone(),
            ["job_id"] = job,
        });

    private static TaskEnvelope Request(string tool) => new(
        Guid.NewGuid().ToString(), TaskEnvelope.Request, DateTimeOffset.UtcNow, TaskEnvelope.DefaultLife, new ToolRequest(tool, [], "trace_abc123", null).ToJson());

    private static TrustedNode Pin(TestNode node) =>
        new(node.Id.ToString(), node.Id, node.Get<Identity>().Agreement.PublicKey, new ForeignAddress(new Uri(node.Url)), []);

    private async Task<JsonObject> NextResultAsync(TestNode node, Func<Task> cause)
    {
        Gateway.Answer(TransportRoutes.Receive, _ => new JsonObject());
        await cause();
        await Wait.Until("a result is posted", () => Gateway.SeenAt(TransportRoutes.Receive).Any());
        return TaskEnvelope.Open(Gateway.SeenAt(TransportRoutes.Receive).First().Json, Pin(node), Keys, DateTimeOffset.UtcNow).Payload;
    }
}
