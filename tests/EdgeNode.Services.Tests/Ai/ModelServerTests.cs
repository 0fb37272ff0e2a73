using System.Net;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Core.Json;
using EdgeNode.Services.Ai;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Services.Tests.Ai;

public sealed class ModelServerTests
{
    [Theory]
    [InlineData("data: {\"n\":1}\n\ndata: {\"n\":2}\n\ndata: [DONE]\n\n", true)]
    [InlineData("data: {\"n\":1}\ndata:{\"n\":2}\ndata: [DONE]\n", true)]
    [InlineData(": ping\r\n\r\nevent: x\r\ndata: {\"n\":1}\r\n\r\ndata: {\"n\":2}\r\ndata: {\"n\"", false)]
    public async Task Each_line_of_data_is_an_event(string body, bool endsProperly)
    {
        List<long> numbers = [];

        Assert.Equal(endsProperly, await StreamAsync(body, numbers));
        Assert.Equal([1, 2], numbers);
    }

    [Fact]
    public async Task An_error_field_and_an_endless_line_are_refused()
    {
        static async Task<string> RefusalAsync(string body) =>
            (await Assert.ThrowsAsync<EdgeNodeException>(() => StreamAsync(body, []))).Message;

        Assert.Contains("500: no memory", await RefusalAsync("error: {\"message\":\"no memory\"}\n"));
        Assert.Contains("a line has no end", await RefusalAsync("data: " + new string('x', Limits.LinkFrameBytes)));
    }

    [Fact]
    public async Task A_model_server_that_is_stopped_leaves_no_offer_or_warning_and_can_start_again()
    {
        await using var server = await new ScriptedModelServer().StartAsync();
        var registry = new CapabilityRegistry();
        var health = new HealthBoard();
        for (var life = 0; life < 2; life++)
        {
            await using var services = new ServiceCollection()
                .AddLogging()
                .AddSingleton(registry).AddSingleton(health)
                .AddSingleton(TimeProvider.System).AddSingleton(Random.Shared)
                .AddModelServer(new AiSettings { Url = new Uri(server.Url), EmbeddingModels = ["absent"] })
                .BuildServiceProvider();
            var run = ServicePhases.ModelServer.Prepare(services);
            await run.StartAsync(CancellationToken.None);
            await Wait.Until("it offers and warns", () => registry.All.Count == 2 && health.Has(AiService.Unavailable));

            await run.StopAsync(CancellationToken.None);

            Assert.Empty(registry.All);
            Assert.Empty(health.Conditions);
        }
    }

    [Fact]
    public async Task The_warning_of_a_taken_port_goes_with_the_endpoint()
    {
        OpenHttpPort taken = (_, _) => throw EdgeNodeException.BadRequest("The port is taken.");
        var node = await ServiceNode.StartAsync(
            services => services.AddSingleton(taken).AddOpenAiEndpoint(new IPEndPoint(IPAddress.Loopback, 1)));
        var health = node.Get<HealthBoard>();
        Assert.True(health.Has("ai_endpoint_unavailable"));

        await node.StopAsync();

        Assert.False(health.Has("ai_endpoint_unavailable"));
    }

    private static async Task<bool> StreamAsync(string body, List<long> numbers)
    {
        await using var scripted = await new ScriptedModelServer().StartAsync();
        scripted.Script = reply =>
        {
            reply.Context.Response.ContentType = "text/event-stream";
            return reply.Context.Response.WriteAsync(body);
        };
        using var server = new ModelServer(new AiSettings { Url = new Uri(scripted.Url) }, TimeProvider.System);
        return await server.StreamAsync("completions", [], chunk =>
        {
            numbers.Add(chunk.Integer("n"));
            return ValueTask.CompletedTask;
        }, CancellationToken.None);
    }
}
