using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core.Json;
using EdgeNode.Core.Storage;
using EdgeNode.Services.Ai;
using EdgeNode.Services.Chat;
using EdgeNode.Services.Files;
using EdgeNode.Services.Files.Transfer;
using EdgeNode.Services.Market;
using EdgeNode.Services.Members;
using EdgeNode.Services.Rag;
using EdgeNode.Services.Search;
using EdgeNode.Services.Tools;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Services.Tests;

#pragma warning disable CS0618

/// <summary>The released constructors still migrate and register by themselves.</summary>
public sealed class ObsoleteTests
{
    [Fact]
    public async Task Services_that_are_built_with_the_released_constructors_serve()
    {
        using var folder = new TempFolder();
        var settings = new FileSettings(KeepFreeBytes: 0);
        await using var node = await ServiceNode.StartAsync(services => services
            .AddSingleton(provider => new BlobStore(provider.GetRequiredService<Store>(), folder["files"], settings)
            {
                NodeName = "barn",
                CountClaimants = () => 7,
            })
            .AddSingleton(new ChatSettings())
            .AddSingleton<IReadOnlyList<ToolSettings>>([new ToolSettings("echo", ["/bin/echo", "hello"])])
            .AddSingleton<IEmbedder, BusEmbedder>()
            .AddSingleton<Holders>().AddSingleton<FileFetcher>().AddSingleton<FileServer>()
            .AddSingleton<FileCapabilities>()
            .AddSingleton<ChatHistory>().AddSingleton<Messenger>().AddSingleton<ChatCapabilities>()
            .AddSingleton<SearchEngine>().AddSingleton<MarketView>().AddSingleton<MarketCapabilities>()
            .AddSingleton<Corpora>().AddSingleton<RagCapabilities>()
            .AddSingleton<MemberCapabilities>().AddSingleton<UserTools>());
        node.Get<FileServer>();
        node.Get<FileCapabilities>();
        node.Get<ChatCapabilities>();
        node.Get<MarketCapabilities>();
        node.Get<RagCapabilities>();
        node.Get<MemberCapabilities>();
        node.Get<UserTools>();

        await node.CallAsync("rag.ingest", new JsonObject { ["text"] = "Salt" }, "kitchen");
        await node.CallAsync("chat.send", new JsonObject { ["recipient"] = node.Id.ToString(), ["body"] = "A note" });

        var passages = await node.CallAsync("rag.query", new JsonObject { ["query"] = "salt" }, "kitchen");
        Assert.Single(passages.Array("chunks"));
        Assert.Single((await node.CallAsync("file.list", [])).Array("cids"));
        Assert.Single((await node.CallAsync("chat.history", [])).Array("messages"));
        Assert.Empty((await node.CallAsync("market.list", [])).Array("posts"));
        Assert.Empty(node.Get<Holders>().All());
        Assert.Equal("hello", (await node.CallAsync(ToolSettings.Prefix + "echo", [])).Text("text"));
        Assert.True(node.Offers("community.invite"));
        Assert.Equal(("barn", 7), (node.Get<BlobStore>().NodeName, node.Get<BlobStore>().CountClaimants()));
    }

    [Fact]
    public async Task Models_are_listed_and_asked_without_a_principal()
    {
        await using var server = await new ScriptedModelServer().StartAsync();
        await using var node = await ServiceNode.StartAsync(
            services => services.AddModelServer(new AiSettings { Url = new Uri(server.Url) }));
        await Wait.Until("the model is offered", () => node.Offers("llm.chat"));
        var models = new MeshModels(node.Get<BusClient>());

        var listed = await models.ListAsync("llm.chat", CancellationToken.None);
        var wanted = await models.ParamsAsync("llm.chat", "scripted", CancellationToken.None);
        var answer = await new Question("When?").AskAsync(node.Get<BusClient>(), (_, _, _) => default, default);

        Assert.Equal(ScriptedModelServer.ChatModel, Assert.Single(listed).Model);
        Assert.Equal(ScriptedModelServer.ChatModel, wanted.Text("model"));
        Assert.Equal(ScriptedModelServer.ChatModel, answer.Meta.Text("model"));
    }
}
