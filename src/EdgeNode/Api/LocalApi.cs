using System.Buffers;
using EdgeNode.Core.Http;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core.Features;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Api;

/// <summary>
/// What the node's operator can do, as JSON over HTTP. Whoever reaches it has full control: the Unix socket is guarded by its mode,
/// and the console by its sign-in. A refusal is <c>{"error", "message"}</c>, and in a stream it is the last line.
/// </summary>
internal sealed class LocalApi(IHostApplicationLifetime lifetime)
{
    private readonly RouteTable _table = new();
    private readonly Dictionary<(string Method, string Path), Func<ApiCall, Task<JsonNode?>>> _remote = [];

    public IEnumerable<(string Method, string Path)> Routes => _table.Routes;

    /// <param name="remote">Whether this node's administrators may also ask from another node.</param>
    public void Get(string path, Func<ApiCall, JsonNode?> handler, bool remote = false) => Get(path, call => Task.FromResult(handler(call)), remote);

    public void Get(string path, Func<ApiCall, Task<JsonNode?>> handler, bool remote = false) => MapJson(HttpMethods.Get, path, handler, remote);

    public void Post(string path, Func<ApiCall, JsonNode?> handler, bool remote = false) => Post(path, call => Task.FromResult(handler(call)), remote);

    public void Post(string path, Func<ApiCall, Task<JsonNode?>> handler, bool remote = false) => MapJson(HttpMethods.Post, path, handler, remote);

    /// <summary>Answers with one JSON value to a line. The caller has its headers once the handler first waits, so it knows that it is subscribed.</summary>
    public void Stream(string method, string path, Func<ApiCall, IAsyncEnumerable<JsonNode>> handler) =>
        MapCall(method, path, (context, call) => WriteLinesAsync(context, handler(call)));

    /// <summary>A route that reads and writes its own bodies, of any size.</summary>
    public void Map(string method, string path, RequestDelegate handler) => _table.Map(method, path, context =>
    {
        context.Features.Get<IHttpMaxRequestBodySizeFeature>()?.MaxRequestBodySize = null;
        return handler(context);
    });

    public Task HandleAsync(HttpContext context)
    {
        // The other end may be a pipe that a person is typing into, or a pager.
        context.Features.Get<IHttpMinRequestBodyDataRateFeature>()?.MinDataRate = null;
        context.Features.Get<IHttpMinResponseDataRateFeature>()?.MinDataRate = null;
        return _table.HandleAsync(context);
    }

    /// <summary>Runs a route for an administrator on another node.</summary>
    public Task<JsonNode?> InvokeRemoteAsync(string method, string path, ApiCall call) => _remote.TryGetValue((method, path), out var handler)
        ? handler(call)
        : throw EdgeNodeException.NotFound("That cannot be asked from another node.");

    private static async Task WriteLinesAsync(HttpContext context, IAsyncEnumerable<JsonNode> lines)
    {
        var body = context.Response.BodyWriter;
        void Write(JsonNode line) => body.Write([.. line.ToUtf8(), (byte)'\n']);

        context.Response.ContentType = "application/x-ndjson";
        await using var items = lines.GetAsyncEnumerator();
        try
        {
            while (true)
            {
                var next = items.MoveNextAsync();
                if (!next.IsCompleted || (context.Response.HasStarted && body.UnflushedBytes > 32 * 1024))
                {
                    await body.FlushAsync();
                }

                if (!await next)
                {
                    return;
                }

                await context.Response.StartAsync();
                Write(items.Current);
            }
        }
        catch (EdgeNodeException e) when (context.Response.HasStarted)
        {
            Write(HttpJson.Describe(e));
        }
    }

    private void MapJson(string method, string path, Func<ApiCall, Task<JsonNode?>> handler, bool remote)
    {
        MapCall(method, path, async (context, call) => await context.WriteJsonAsync(await handler(call)));
        if (remote)
        {
            _remote.Add((method, path), handler);
        }
    }

    private void MapCall(string method, string path, Func<HttpContext, ApiCall, Task> answer) => _table.Map(method, path, async context =>
    {
        var input = method == HttpMethods.Get
            ? new JsonObject(context.Request.Query.Select(pair => KeyValuePair.Create(pair.Key, (JsonNode?)pair.Value[^1])))
            : await context.ReadJsonAsync();
        using var cancel = CancellationTokenSource.CreateLinkedTokenSource(context.RequestAborted, lifetime.ApplicationStopping);
        await answer(context, new ApiCall(input, cancel.Token));
    });
}
