using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Bus.Http;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Tests.Bus;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Tests.Ai;

/// <summary>A full node and the server behind it, when that server is odd, broken or gone.</summary>
public sealed class ModelServerTests : IAsyncLifetime, IAsyncDisposable
{
    private readonly ScriptedModelServer _server = new();
    private TestNode? _node;

    public Task InitializeAsync() => _server.StartAsync();

    Task IAsyncLifetime.DisposeAsync() => DisposeAsync().AsTask();

    public async ValueTask DisposeAsync()
    {
        await (Interlocked.Exchange(ref _node, null)?.DisposeAsync() ?? default);
        await _server.DisposeAsync();
    }

    [Theory]
    [InlineData("hangs", ErrorCodes.Timeout)]
    [InlineData("dies", ErrorCodes.Partition)]
    [InlineData("stops early", ErrorCodes.InternalError)]
    [InlineData("<html>", ErrorCodes.InternalError)]
    [InlineData("""{"choices":[{"delta":{"content":7}}]}""", ErrorCodes.InternalError)]
    [InlineData("""{"error":{"code":500,"message":"out of memory"}}""", ErrorCodes.InternalError)]
    public async Task A_server_that_fails_mid_stream_gives_one_terminal_error_frame(string failure, string code)
    {
        _server.Script = async reply =>
        {
            await reply.TokenAsync("First");
            await (failure switch { "hangs" => reply.HangAsync(), "dies" or "stops early" => Task.CompletedTask, _ => reply.EventAsync(failure) });
            if (failure == "dies")
            {
                reply.Context.Abort();
            }
        };
        var node = await StartAsync(failure == "hangs" ? "timeout_seconds = 0.5" : "");
        var body = StrictJson.ParseObject("""{"input":{"messages":[{"role":"user","content":"Hello"}]}}""");
        var request = SignedRequest.Create(node.Get<Identity>().Signing, node.Id, DateTimeOffset.UtcNow, "llm.chat", CapabilityVersion.One, body);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });

        using var response = await http.SendAsync(request.ToHttp(new Uri(node.Url + SignedHttp.CallPath)));

        var lines = (await response.Content.ReadAsStringAsync()).Split('\n', StringSplitOptions.RemoveEmptyEntries);
        Assert.Equal(["event: error"], lines.Where(line => line.StartsWith("event:", StringComparison.Ordinal) && line != "event: token"));
        Assert.Equal(code, StrictJson.Parse(lines[^1]["data: ".Length..]).Text("error"));
    }

    [Fact]
    public async Task Models_are_withdrawn_when_the_server_goes_and_offered_when_it_returns()
    {
        var node = await StartAsync();

        await _server.DisposeAsync();

        await node.RunAsync("ask", "Hello").SaysAsync();
        await FullNode.UntilOfferedAsync(node, "llm.chat", offered: false);
        await node.RunAsync("ask", "Hello").SaysAsync("No node offers llm.chat");
        Assert.Contains((await node.JsonAsync("status")).Array("health"), condition => condition.Text("code") == "ai_unavailable");
        await _server.StartAsync();
        await FullNode.UntilOfferedAsync(node, "llm.chat");
        Assert.Equal("Water them at dawn.\n", (await node.RunAsync("ask", "Hello")).Text);
    }

    [Fact]
    public async Task Ollama_says_what_each_model_is_for_and_its_cloud_models_are_left_out()
    {
        _server.Models = ["a:cloud", "odd-name:v2", "qwen3:4b"];
        _server.Tags = """
            {"models":[{"model":"a:cloud","remote_host":"https://cloud.example","capabilities":["completion"]},
            {"model":"odd-name:v2","capabilities":["embedding"]},{"model":"qwen3:4b","capabilities":["completion","tools"]}]}
            """;

        var node = await StartAsync(until: "embed.text");

        Assert.Equal(["embed.text odd-name:v2", "llm.chat qwen3:4b", "llm.complete qwen3:4b"], Offered(node));
    }

    [Theory]
    [InlineData(true, "embed.text model.gguf")]
    [InlineData(false, "llm.chat model.gguf", "llm.complete model.gguf")]
    public async Task Llama_cpp_offers_only_what_it_was_started_for(bool embeds, params string[] expected)
    {
        (_server.Models, _server.Owner, _server.Embed) = (["model.gguf"], "llamacpp", embeds ? _server.Embed : null);

        var node = await StartAsync(until: expected[^1].Split(' ')[0]);

        Assert.Equal(expected, Offered(node));
    }

    [Fact]
    public async Task The_key_goes_to_the_server_and_neither_it_nor_unknown_fields_go_further()
    {
        _server.Script = reply =>
        {
            reply.Context.Response.StatusCode = StatusCodes.Status401Unauthorized;
            return reply.Context.Response.WriteAsync("""{"error":{"message":"Wrong key sk-garden"}}""");
        };
        var node = await StartAsync("api_key = \"sk-garden\"");

        var outcome = await node.RunAsync("call", "llm.chat", """{"messages":[{"role":"user","content":"Hi","images":["x"]}],"lora":[1]}""");

        Assert.Contains("Check [ai] api_key", outcome.Error, StringComparison.Ordinal);
        Assert.DoesNotContain("sk-garden", outcome.Error + node.Log, StringComparison.Ordinal);
        Assert.Equal("Bearer sk-garden", _server.LastAuthorization);
        Assert.DoesNotMatch("lora|images", _server.Requests.Single().ToJsonString());
    }

    [Fact]
    public async Task Vectors_keep_their_order_and_uneven_ones_are_refused()
    {
        _server.Embed = text => text == "short" ? [1] : [text.Length, 0];
        var node = await StartAsync(until: "embed.text");
        var input = new JsonObject { ["texts"] = Enumerable.Range(1, 256).ToJsonArray(length => new string('x', length)), ["normalize"] = false };

        var output = (await node.JsonAsync("call", "embed.text", input.ToJsonString()))["output"];

        Assert.Equal(Enumerable.Range(1, 256), output.Array("embeddings").Select(vector => (int)vector![0].AsInteger()!));
        await node.RunAsync("call", "embed.text", """{"texts":["a","short"]}""").SaysAsync("differ in length");
    }

    private static IEnumerable<string> Offered(TestNode node) => node.Get<CapabilityRegistry>().All
        .SelectMany(own => own.Offer.Choices("model").Select(model => $"{own.Descriptor.Name} {model}")).Distinct().Order(StringComparer.Ordinal);

    private async Task<TestNode> StartAsync(string settings = "", string until = "llm.chat")
    {
        var node = await (_node = new TestNode("study", $"{_server.Settings}\n{settings}")).StartAsync();
        await FullNode.UntilOfferedAsync(node, until);
        return node;
    }
}
