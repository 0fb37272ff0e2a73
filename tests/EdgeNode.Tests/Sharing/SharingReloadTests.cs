using EdgeNode.Core.Json;
using EdgeNode.Core.Lifetime;
using EdgeNode.Services.Ai;
using EdgeNode.Services.Chat;
using EdgeNode.Tests.Ai;
using EdgeNode.Tests.Bus;

namespace EdgeNode.Tests.Sharing;

public sealed class SharingReloadTests
{
    [Fact]
    public async Task A_reload_applies_the_settings_of_files_and_chat()
    {
        await using var node = await new TestNode("shed", "[files]\nquota_mib = 0").StartAsync();
        await node.PipeAsync("note", "file", "add", "-").SaysAsync("quota");

        await ReloadAsync(node, "[files]\nquota_mib = 1\nkeep_free_mib = 0\n[chat]\nread_receipts = false");

        Assert.Equal(4, (await node.PipeAsync("note", "--json", "file", "add", "-")).Json.Integer("size_bytes"));
        Assert.False(node.Get<Current<ChatSettings>>().Value.ReadReceipts);
    }

    [Fact]
    public async Task The_model_server_and_the_endpoint_come_change_and_go_each_by_itself()
    {
        await using var server = await new ScriptedModelServer().StartAsync();
        await using var node = await new TestNode("study").StartAsync();
        var port = Loopback.FreePort();
        var listen = $"listen = \"127.0.0.1:{port}\"";
        using var http = new HttpClient();
        Task<string> ListModelsAsync() => http.GetStringAsync($"http://127.0.0.1:{port}/v1/models");

        await ReloadAsync(node, server.Settings);
        await FullNode.UntilOfferedAsync(node, "llm.chat");
        var first = node.Get<AiService>();

        await ReloadAsync(node, $"{server.Settings}\n{listen}");
        Assert.Same(first, node.Get<AiService>());
        Assert.Contains(ScriptedModelServer.ChatModel, await ListModelsAsync());
        var endpoint = node.Get<OpenAiEndpoint>();

        await ReloadAsync(node, $"{server.Settings}\n{listen}\napi_key = \"second\"");
        await FullNode.UntilOfferedAsync(node, "llm.chat");
        Assert.Equal("Bearer second", server.LastAuthorization);
        Assert.Same(endpoint, node.Get<OpenAiEndpoint>());

        await ReloadAsync(node, "");
        await FullNode.UntilOfferedAsync(node, "llm.chat", offered: false);
        await Assert.ThrowsAsync<HttpRequestException>(ListModelsAsync);
    }

    [Fact]
    public async Task An_answer_that_is_being_written_outlasts_a_change_of_its_model_server()
    {
        await using var server = await new ScriptedModelServer().StartAsync();
        var reloaded = new TaskCompletionSource();
        server.Script = async reply =>
        {
            await reply.TokenAsync("Before ");
            await reloaded.Task;
            await reply.SayAsync("and after.");
        };
        await using var node = await new TestNode("study", server.Settings).StartAsync();
        await FullNode.UntilOfferedAsync(node, "llm.chat");
        using var client = new Api.NodeClient(node.State.Path);
        var text = "";

        await foreach (var frame in client.StreamAsync(Api.AiApi.Ask, new Api.AskRequest { Prompt = "When?" }))
        {
            text += frame.Data["text"].AsText();
            if (!reloaded.Task.IsCompleted)
            {
                await ReloadAsync(node, $"{server.Settings}\nmax_concurrent = 2");
                reloaded.SetResult();
            }
        }

        Assert.Equal("Before and after.", text);
    }

    private static async Task ReloadAsync(TestNode node, string settings)
    {
        node.Settings = settings;
        node.SaveSettings();
        await node.JsonAsync("reload");
    }
}
