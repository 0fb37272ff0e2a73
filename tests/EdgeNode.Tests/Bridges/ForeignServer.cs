using System.Collections.Concurrent;
using System.Net;
using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Core.Http;
using EdgeNode.Core.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Tests.Bridges;

internal sealed record SeenRequest(string Path, string? ContentType, byte[] Body)
{
    public JsonObject Json => Body.Length == 0 ? [] : StrictJson.ParseObject(Body);
}

internal sealed record Reply(int Status, string Text)
{
    public JsonObject Json => StrictJson.ParseObject(Text);
}

/// <summary>The HTTP side of a foreign node, on loopback. It remembers what it was sent.</summary>
internal sealed class ForeignServer : IAsyncDisposable
{
    private static readonly HttpClient Client = new(new SocketsHttpHandler { UseProxy = false });

    private readonly ConcurrentDictionary<string, Func<HttpContext, SeenRequest, Task>> _routes = new();
    private readonly WebApplication _app;

    public ForeignServer()
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().UseShutdownTimeout(TimeSpan.Zero).ConfigureKestrel(options => options.Listen(IPAddress.Loopback, Port));
        _app = builder.Build();
        _app.UseWebSockets();
        _app.Run(async context =>
        {
            var request = new SeenRequest(context.Request.Path.Value!, context.Request.ContentType, await context.ReadBodyAsync());
            Seen.Enqueue(request);
            await (_routes.TryGetValue(request.Path, out var route) ? route(context, request) : context.WriteJsonAsync(new JsonObject(), 404));
        });
    }

    public int Port { get; } = Loopback.FreePort();

    public string Url => $"http://127.0.0.1:{Port}";

    public ConcurrentQueue<SeenRequest> Seen { get; } = new();

    public static Task<Reply> GetAsync(string url) => SendAsync(new HttpRequestMessage(HttpMethod.Get, url));

    public static Task<Reply> PostAsync(string url, JsonNode body) => PostAsync(url, body.ToUtf8(), "application/json");

    public static Task<Reply> PostAsync(string url, byte[] body, string type) =>
        SendAsync(new HttpRequestMessage(HttpMethod.Post, url) { Content = new ByteArrayContent(body) { Headers = { ContentType = new(type) } } });

    public static async Task<Reply> SendAsync(HttpRequestMessage request)
    {
        using var sent = request;
        using var response = await Client.SendAsync(request);
        return new Reply((int)response.StatusCode, Encoding.UTF8.GetString(await response.Content.ReadAsByteArrayAsync()));
    }

    public IEnumerable<SeenRequest> SeenAt(string path) => Seen.Where(request => request.Path == path);

    public void Answer(string path, Func<SeenRequest, JsonNode> answer, int status = 200) =>
        Handle(path, (context, request) => context.WriteJsonAsync(answer(request), status));

    public void Handle(string path, Func<HttpContext, SeenRequest, Task> route) => _routes[path] = route;

    public async Task<ForeignServer> StartAsync()
    {
        await _app.StartAsync();
        return this;
    }

    public async ValueTask DisposeAsync()
    {
        await _app.StopAsync(new CancellationToken(canceled: true));
        await _app.DisposeAsync();
    }
}
