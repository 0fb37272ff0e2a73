using System.Collections.Concurrent;
using System.Net;
using System.Text.Json.Nodes;
using EdgeNode.Core.Http;
using EdgeNode.Core.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.TestKit;

/// <summary>An OpenAI-compatible server on loopback that says what the test tells it to. Its port outlasts a stop.</summary>
public sealed class ScriptedModelServer : IAsyncDisposable
{
    public const string ChatModel = "scripted:latest";
    public const string EmbeddingModel = "all-minilm:latest";

    private readonly int _port = Loopback.FreePort();
    private WebApplication? _app;

    public string Url => $"http://127.0.0.1:{_port}/v1";

    /// <summary>The section that makes a node offer this server's models.</summary>
    public string Settings => $"[ai]\nurl = \"{Url}\"";

    public IReadOnlyList<string> Models { get; set; } = [ChatModel, EmbeddingModel];

    public string Owner { get; set; } = "library";

    /// <summary>Ollama's <c>/api/tags</c>; without it the route is missing.</summary>
    public string? Tags { get; set; }

    /// <summary>Answers chat and completion requests.</summary>
    public Func<ScriptedReply, Task> Script { get; set; } = reply => reply.SayAsync("Water ", "them ", "at dawn.");

    /// <summary>Null makes it refuse as llama.cpp does when it was not started for embeddings.</summary>
    public Func<string, float[]>? Embed { get; set; } = text => [text.Length, 0, 1];

    /// <summary>The bodies of the chat and completion requests so far.</summary>
    public ConcurrentQueue<JsonObject> Requests { get; } = new();

    public string? LastAuthorization { get; private set; }

    public async Task<ScriptedModelServer> StartAsync()
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, _port));
        builder.Services.AddSingleton<IHostLifetime, NoSignals>();
        _app = builder.Build();
        _app.Run(HandleAsync);
        await _app.StartAsync();
        return this;
    }

    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _app, null) is { } app)
        {
            await app.StopAsync(TimeSpan.Zero);
            await app.DisposeAsync();
        }
    }

    private async Task HandleAsync(HttpContext context)
    {
        LastAuthorization = context.Request.Headers.Authorization;
        var body = await context.ReadJsonAsync();
        switch (context.Request.Path.Value)
        {
            case "/v1/models":
                await context.WriteJsonAsync(new JsonObject { ["data"] = Models.ToJsonArray(id => new JsonObject { ["id"] = id, ["owned_by"] = Owner }) });
                break;
            case "/api/tags" when Tags is not null:
                await context.WriteJsonAsync(JsonNode.Parse(Tags));
                break;
            case "/v1/embeddings" when Embed is { } embed:
                var texts = body["input"] is JsonArray many ? many.Select(text => text.AsText()!) : [body.Text("input")];
                var data = texts.Index().ToJsonArray(text => new JsonObject { ["index"] = text.Index, ["embedding"] = embed(text.Item).ToJsonArray(x => x) });
                await context.WriteJsonAsync(new JsonObject { ["data"] = data });
                break;
            case "/v1/chat/completions" or "/v1/completions":
                Requests.Enqueue(body);
                await Script(new ScriptedReply(context, body));
                break;
            default:
                context.Response.StatusCode = context.Request.Path == "/v1/embeddings" ? StatusCodes.Status501NotImplemented : StatusCodes.Status404NotFound;
                break;
        }
    }

    private sealed class NoSignals : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
