using System.ClientModel;
using System.ClientModel.Primitives;
using System.Net;
using EdgeNode.Core.Json;
using EdgeNode.Mesh.Safety;
using EdgeNode.TestModels;
using EdgeNode.Tests.Bus;
using OpenAI;
using OpenAI.Chat;

namespace EdgeNode.Tests.Ai;

/// <summary>A board uses the full node's models, by <c>ask</c> and through OpenAI's own client.</summary>
public sealed class MeshModelTests : IClassFixture<FullNode>, IDisposable
{
    private readonly FullNode _home;
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false });
    private readonly OpenAIClient _client;

    public MeshModelTests(FullNode home)
    {
        _home = home;
        home.Server.Script = reply => reply.SayAsync("Water ", "them ", "at dawn.");
        _client = new OpenAIClient(
            new ApiKeyCredential("unused"),
            new OpenAIClientOptions { Endpoint = home.Endpoint, RetryPolicy = new ClientRetryPolicy(0), Transport = new HttpClientPipelineTransport(_http) });
    }

    private ChatClient Chat => _client.GetChatClient("scripted");

    public void Dispose() => _http.Dispose();

    [Fact]
    public async Task Ask_prints_the_whole_answer_as_json_and_passes_the_question_on()
    {
        var answer = await _home.Board.JsonAsync("ask", "When", "do I water?", "--system", "Be brief.", "--max-tokens", "9");

        Assert.Equal(("Water them at dawn.", "study"), (answer.Text("text"), answer.Object("meta").Text("served_by_name")));
        var sent = _home.Server.Requests.Last();
        Assert.Equal(["Be brief.", "When do I water?"], sent.Array("messages").Select(message => message.Text("content")));
        Assert.Equal((ScriptedModelServer.ChatModel, 9), (sent.Text("model"), sent.Integer("max_tokens")));
    }

    [Fact]
    public async Task Ask_streams_harmless_text_and_hanging_up_reaches_the_model_server()
    {
        var hungUp = new TaskCompletionSource();
        _home.Server.Script = async reply =>
        {
            await reply.TokenAsync("First\u001b[2J");
            await reply.HangAsync();
            hungUp.SetResult();
        };

        await using (var ask = _home.Board.Begin("", "ask", "Go on"))
        {
            await Wait.Until("the first token is shown", () => ask.Out.StartsWith("First", StringComparison.Ordinal));
            Assert.DoesNotContain('\u001b', ask.Out);
        }

        await hungUp.Task.WaitAsync(Wait.Patience);
    }

    [Fact]
    public async Task A_halt_ends_a_running_answer_and_refuses_the_next()
    {
        _home.Server.Script = async reply =>
        {
            await reply.TokenAsync("First");
            await reply.HangAsync();
        };
        await using var ask = _home.Board.Begin("", "ask", "Go on");
        await Wait.Until("the answer has begun", () => ask.Out.Length > 0);

        await _home.Study.Get<HaltSwitch>().HoldAsync("test", "too hot");

        await ask.EndAsync().SaysAsync("halted", "too hot");
        await _home.Board.RunAsync("call", "embed.text", """{"texts":["a"]}""").SaysAsync("halted");
        await _home.Study.Get<HaltSwitch>().ReleaseAsync("test");
    }

    [Fact]
    public async Task The_contract_s_calls_work_whole_and_refuse_bad_input()
    {
        var completion = await _home.Board.JsonAsync("call", "llm.complete", """{"prompt":"Beans:","seed":null,"stream":false}""");

        Assert.Equal("Water them at dawn.", completion.Object("output").Text("text"));
        Assert.Equal((7, 3, "end"), (completion["meta"].Integer("tokens_in"), completion["meta"].Integer("tokens_out"), completion["meta"].Text("stop_reason")));
        await _home.Board.RunAsync("call", "llm.chat", """{"messages":[]}""").SaysAsync("'input.messages' must not be empty");
        await _home.Board.RunAsync("call", "llm.chat", """{"messages":[{"role":"system","content":"x"}]}""").SaysAsync("role user");
        await _home.Board.RunAsync("call", "embed.text", $$"""{"texts":["{{new string('x', 8193)}}"]}""").SaysAsync("'input.texts[0]'", "8192");
        await _home.Board.RunAsync("ask", "Hello", "--model", "gpt-9").SaysAsync("On offer: scripted:latest");
    }

    [Fact]
    public async Task A_node_whose_own_server_is_busy_passes_the_question_on()
    {
        await using var busy = await new ScriptedModelServer { Script = reply => Task.FromResult(reply.Context.Response.StatusCode = 503) }.StartAsync();
        await using var attic = await new TestNode("attic", busy.Settings).StartAsync();
        await FullNode.UntilOfferedAsync(attic, "llm.chat");
        await _home.Study.PairAsync(attic);
        await ToolShed.UntilServedAsync(attic, _home.Study);

        var meta = (await attic.JsonAsync("ask", "When?")).Object("meta");

        Assert.Equal(("study", attic.Id), (meta.Text("served_by_name"), meta.Array("failed_over_from").Single().Id("node")));
        await _home.Study.JsonAsync("revoke", "attic");
        await Wait.Until("the board has forgotten it", () => _home.Board.Get<Mesh.IMembership>().IsRevoked(attic.Id));
    }

    [Fact]
    public async Task Ask_answers_from_a_corpus_and_names_its_sources()
    {
        using var corpus = _home.Board.Get<EdgeNode.Bus.CapabilityRegistry>().Register(
            new("rag.query", EdgeNode.Bus.Trust.Member) { Params = new() { ["corpus"] = "garden" } },
            (_, _) => Task.FromResult(new EdgeNode.Bus.CallResult(StrictJson.Parse("""{"chunks":[{"text":"Dawn is best.","metadata":{"doc_title":"Diary"}}]}"""))));

        Assert.Equal("Water them at dawn.\n[1] Diary\n", (await _home.Board.RunAsync("ask", "When?", "--corpus", "garden")).Text);
        Assert.Contains("Dawn is best.", _home.Server.Requests.Last().Array("messages")[1].Text("content"), StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_client_lists_the_mesh_s_models_and_is_told_of_a_missing_one()
    {
        var models = (await _client.GetOpenAIModelClient().GetModelsAsync()).Value;
        var refusal = await Assert.ThrowsAsync<ClientResultException>(() => _client.GetChatClient("gpt-9").CompleteChatAsync("Hello"));

        Assert.Equal([(ScriptedModelServer.ChatModel, "study"), (ScriptedModelServer.EmbeddingModel, "study")], models.Select(model => (model.Id, model.OwnedBy)));
        Assert.Equal(404, refusal.Status);
        Assert.Contains("On offer", refusal.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_client_chats_whole_and_streamed()
    {
        var whole = (await Chat.CompleteChatAsync(new SystemChatMessage("Be brief."), new UserChatMessage("When?"))).Value;
        var updates = await Chat.CompleteChatStreamingAsync("When?").ToListAsync();

        Assert.Equal(("Water them at dawn.", ChatFinishReason.Stop, 10), (whole.Content[0].Text, whole.FinishReason, whole.Usage.TotalTokenCount));
        Assert.Equal(["Water ", "them ", "at dawn."], updates.SelectMany(update => update.ContentUpdate).Select(part => part.Text));
        Assert.Equal(3, updates[^1].Usage.OutputTokenCount);
    }

    [Fact]
    public async Task The_client_gets_tool_calls_and_can_answer_them()
    {
        _home.Server.Script = async reply =>
        {
            await reply.EventAsync("""{"choices":[{"delta":{"tool_calls":[{"index":0,"id":"c1","function":{"name":"rain","arguments":"{\"mm\""}}]}}]}""");
            await reply.EventAsync("""{"choices":[{"delta":{"tool_calls":[{"index":0,"function":{"arguments":":3}"}}]}}]}""");
            await reply.FinishAsync("tool_calls");
        };
        var options = new ChatCompletionOptions { Tools = { ChatTool.CreateFunctionTool("rain") } };

        var whole = (await Chat.CompleteChatAsync(["Rain?"], options)).Value;
        var updates = await Chat.CompleteChatStreamingAsync(["Rain?", new AssistantChatMessage(whole), new ToolChatMessage("c1", "dry")], options).ToListAsync();

        Assert.Equal((ChatFinishReason.ToolCalls, "rain", """{"mm":3}"""), (whole.FinishReason, whole.ToolCalls[0].FunctionName, whole.ToolCalls[0].FunctionArguments.ToString()));
        Assert.Equal("""{"mm":3}""", string.Concat(updates.SelectMany(update => update.ToolCallUpdates).Select(part => part.FunctionArgumentsUpdate.ToString())));
        Assert.Equal("c1", _home.Server.Requests.Last().Array("messages")[2].Text("tool_call_id"));
    }

    [Fact]
    public async Task The_client_s_embeddings_are_the_real_model_s()
    {
        string[] texts = ["How do I make rainwater safe to drink?", "Boil collected rain before drinking it.", "The bus leaves at nine."];

        var reply = (await _client.GetEmbeddingClient("all-minilm").GenerateEmbeddingsAsync(texts)).Value;

        var vectors = reply.Select(embedding => embedding.ToFloats().ToArray()).ToList();
        static float Dot(float[] a, float[] b) => a.Zip(b, (x, y) => x * y).Sum();
        Assert.All(vectors, vector => Assert.Equal(MiniLmServer.Dimensions, vector.Length));
        Assert.Equal(1, Dot(vectors[0], MiniLmServer.Embed(texts[0])), 0.001);
        Assert.True(Dot(vectors[0], vectors[1]) > Dot(vectors[0], vectors[2]) + 0.3);
    }

    [Theory]
    [InlineData("Origin", "https://example.org")]
    [InlineData("Host", "example.org")]
    public async Task A_web_page_cannot_use_the_endpoint(string header, string value)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, $"{_home.Endpoint}/models") { Headers = { { header, value } } };

        Assert.Equal(HttpStatusCode.Unauthorized, (await _http.SendAsync(request)).StatusCode);
    }
}
