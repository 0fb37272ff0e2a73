using EdgeNode.Bus;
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
internal sealed class LocalApi(IHostApplicationLifetime lifetime, ILogger<LocalApi> log)
{
    private readonly RouteTable _table = new();
    private readonly Dictionary<(string Method, string Path), Func<ApiCall, Task<JsonNode?>>> _remote = [];

    public IEnumerable<(string Method, string Path)> Routes => _table.Routes;

    public ApiConnections Connections { get; } = new();

    public ApiBudget Budget { get; } = new(log);

    /// <param name="remote">Whether this node's administrators may also ask from another node.</param>
    public void Get(string path, Func<ApiCall, JsonNode?> handler, bool remote = false) => Get(path, call => Task.FromResult(handler(call)), remote);

    public void Get(string path, Func<ApiCall, Task<JsonNode?>> handler, bool remote = false) => MapJson(HttpMethods.Get, path, handler, remote);

    public void Post(string path, Func<ApiCall, JsonNode?> handler, bool remote = false) => Post(path, call => Task.FromResult(handler(call)), remote);

    public void Post(string path, Func<ApiCall, Task<JsonNode?>> handler, bool remote = false) => MapJson(HttpMethods.Post, path, handler, remote);

    /// <summary>Answers with one JSON value to a line. The caller has its headers once the handler first waits, so it knows that it is subscribed.</summary>
    public void Stream(string method, string path, Func<ApiCall, IAsyncEnumerable<JsonNode>> handler) => MapCall(method, path, (request, call) =>
    {
        var answer = new StreamAnswer(request);
        if (bool.TryParse(call.Input["follow"].AsText(), out var follows) && follows)
        {
            answer.Follow();
        }

        return answer.WriteAsync(() => handler(call with { Stream = answer }));
    });

    /// <summary>A route that reads and writes its own bodies, of any size.</summary>
    public void Map(string method, string path, RequestDelegate handler) =>
        MapRequest(method, path, request => new Transfer(request).ServeAsync(handler));

    public async Task HandleAsync(HttpContext context)
    {
        // The other end may be a pipe that a person is typing into, or a pager.
        context.Features.Get<IHttpMinRequestBodyDataRateFeature>()?.MinDataRate = null;
        context.Features.Get<IHttpMinResponseDataRateFeature>()?.MinDataRate = null;

        // With no limit of its own the server discards a refused body, so a caller that sends all before it reads gets the refusal.
        context.Features.Get<IHttpMaxRequestBodySizeFeature>()?.MaxRequestBodySize = null;
        using var busy = Connections.Use(context);
        await _table.HandleAsync(context);
    }

    /// <summary>Runs a route for an administrator on another node.</summary>
    public Task<JsonNode?> InvokeRemoteAsync(string method, string path, ApiCall call) => _remote.TryGetValue((method, path), out var handler)
        ? handler(call)
        : throw EdgeNodeException.NotFound("That cannot be asked from another node.");

    /// <summary>The operator can always see what is wrong, and stop it.</summary>
    private static bool IsAlwaysServed(string path) => path is "/v1/status" or "/v1/halt";

    private void MapJson(string method, string path, Func<ApiCall, Task<JsonNode?>> handler, bool remote)
    {
        MapCall(method, path, (request, call) => JsonAnswer.WriteAsync(request, () => handler(call)));
        if (remote)
        {
            _remote.Add((method, path), handler);
        }
    }

    private void MapCall(string method, string path, Func<ApiRequest, ApiCall, Task> answer) => MapRequest(method, path, async request =>
    {
        var context = request.Context;
        var input = method == HttpMethods.Get
            ? new JsonObject(context.Request.Query.Select(pair => KeyValuePair.Create(pair.Key, (JsonNode?)pair.Value[^1])))
            : await JsonBody.ReadAsync(request);

        // A call that lay in the socket while this node was stalled must not start if its caller has left meanwhile.
        if (method != HttpMethods.Get && CallerSocket.HasHungUp(context))
        {
            request.CancelWork();
        }

        try
        {
            await answer(request, new ApiCall(input, request.Cancel));
        }
        catch (BusException e) when (!context.Response.HasStarted)
        {
            await context.WriteJsonAsync(BusException.Describe(e), ErrorCodes.HttpStatus(e.Code));
        }
    });

    private void MapRequest(string method, string path, Func<ApiRequest, Task> serve) => _table.Map(method, path, async context =>
    {
        using var request = new ApiRequest(context, Budget, lifetime.ApplicationStopping);
        if (context.Features.Get<Hosting.DescriptorShortage>() is not null)
        {
            context.Response.Headers.Connection = "close";
        }

        if (!IsAlwaysServed(path))
        {
            ApiConnections.RefuseIfShort(context, Budget.Connections.Used);
            request.TakeSeat(Budget.Connections);
        }

        await serve(request);
    });
}
