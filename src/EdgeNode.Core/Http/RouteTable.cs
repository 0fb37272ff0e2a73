using Microsoft.AspNetCore.Http;

namespace EdgeNode.Core.Http;

/// <summary>
/// The routes of one listener. It is filled before the node starts listening, and only read afterwards.
/// </summary>
public class RouteTable
{
    private readonly Dictionary<(string Method, string Path), RequestDelegate> _routes = [];

    public IEnumerable<(string Method, string Path)> Routes => _routes.Keys;

    /// <summary>The last segment of a path that matched a route ending in <c>/*</c>.</summary>
    public static string Wildcard(HttpContext context)
    {
        var path = context.Request.Path.Value!;
        return path[LastSegmentStart(path)..];
    }

    /// <param name="path">An exact path, or one whose last segment is <c>*</c>.</param>
    public void Map(string method, string path, RequestDelegate handler) => _routes.Add((method, path), handler);

    /// <summary>
    /// Runs the route. A refusal that it throws becomes <c>{"error", "message"}</c> under the code's status.
    /// </summary>
    public async Task HandleAsync(HttpContext context)
    {
        try
        {
            var handler = Find(context.Request.Method, context.Request.Path.Value ?? "/")
                ?? throw EdgeNodeException.NotFound("This node has no such route.");
            await handler(context);
        }
        catch (EdgeNodeException e) when (!context.Response.HasStarted)
        {
            await context.WriteJsonAsync(HttpJson.Describe(e), ErrorCodes.HttpStatus(e.Code));
        }
    }

    private static int LastSegmentStart(string path) => path.LastIndexOf('/') + 1;

    private RequestDelegate? Find(string method, string path) =>
        _routes.GetValueOrDefault((method, path))
        ?? _routes.GetValueOrDefault((method, path[..LastSegmentStart(path)] + "*"));
}
