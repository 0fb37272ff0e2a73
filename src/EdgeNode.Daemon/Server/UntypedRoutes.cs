using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.Server;

/// <summary>Routes that have no declaration yet.</summary>
internal sealed partial class ApiRoutes
{
    private readonly Dictionary<(string Method, string Path), Func<ApiRequest, ApiCall, Task>> _untyped = [];
    private readonly Dictionary<(string Method, string Path), Func<UntypedCall, Task<JsonNode?>>> _untypedRemote = [];

    public IEnumerable<(string Method, string Path)> UntypedRoutes => _untyped.Keys;

    public void Get(string path, Func<UntypedCall, JsonNode?> handler, bool remote = false) => Get(path, call => Task.FromResult(handler(call)), remote);

    public void Get(string path, Func<UntypedCall, Task<JsonNode?>> handler, bool remote = false) => MapJson(HttpMethods.Get, path, handler, remote);

    public void Post(string path, Func<UntypedCall, JsonNode?> handler, bool remote = false) => Post(path, call => Task.FromResult(handler(call)), remote);

    public void Post(string path, Func<UntypedCall, Task<JsonNode?>> handler, bool remote = false) => MapJson(HttpMethods.Post, path, handler, remote);

    public void Stream(string method, string path, Func<UntypedCall, IAsyncEnumerable<JsonNode>> handler) => MapCall(method, path, (request, call) =>
    {
        var answer = new StreamAnswer(request);
        if (bool.TryParse(call.Input["follow"].AsText(), out var follows) && follows)
        {
            answer.Follow();
        }

        return answer.WriteAsync(() => handler(call with { Typed = call.Typed with { Stream = answer } }), ApiJson.InfoOf(typeof(JsonNode)));
    });

    public void Map(string method, string path, RequestDelegate handler) =>
        _untyped.Add((method, path), (request, _) => new Transfer(request).ServeAsync(() => handler(request.Context)));

    public Func<ApiRequest, ApiCall, Task>? FindUntyped(HttpContext context)
    {
        var (method, path) = (context.Request.Method, context.Request.Path.Value ?? "/");
        return _untyped.GetValueOrDefault((method, path)) ?? _untyped.GetValueOrDefault((method, path[..(path.LastIndexOf('/') + 1)] + "*"));
    }

    private void MapJson(string method, string path, Func<UntypedCall, Task<JsonNode?>> handler, bool remote)
    {
        MapCall(method, path, (request, call) => JsonAnswer.WriteAsync(request, async () => (await handler(call)).ToUtf8()));
        if (remote)
        {
            _untypedRemote.Add((method, path), handler);
        }
    }

    private void MapCall(string method, string path, Func<ApiRequest, UntypedCall, Task> answer) => _untyped.Add((method, path), async (request, call) =>
    {
        var context = request.Context;
        var input = method == HttpMethods.Get
            ? new JsonObject(context.Request.Query.Select(pair => KeyValuePair.Create(pair.Key, (JsonNode?)pair.Value[^1])))
            : StrictJson.ParseObject((await JsonBody.ReadAsync(request)).Span, Limits.JsonValues);
        if (method != HttpMethods.Get && CallerSocket.HasHungUp(context))
        {
            request.CancelWork();
        }

        await answer(request, new UntypedCall(input, request.Cancel) { Typed = call });
    });
}
