using EdgeNode.Core;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.WebConsole;

/// <summary>
/// The console's pages, styles and scripts, straight from the binary. They hold nothing of this node, so anyone may
/// have them.
/// </summary>
internal static class WebFiles
{
    public static async Task ServeAsync(HttpContext context)
    {
        var name = context.Request.Path.Value is { Length: > 1 } path ? path[1..] : "index.html";
        await using var file = Open(context.Request.Method, name)
            ?? throw EdgeNodeException.NotFound("The console has no such page.");
        context.Response.ContentLength = file.Length;
        context.Response.ContentType = Path.GetExtension(name) switch
        {
            ".html" => "text/html; charset=utf-8",
            ".css" => "text/css; charset=utf-8",
            ".js" => "text/javascript; charset=utf-8",
            ".svg" => "image/svg+xml",
            _ => "application/octet-stream",
        };
        await file.CopyToAsync(context.Response.Body, context.RequestAborted);
    }

    private static Stream? Open(string method, string name) =>
        HttpMethods.IsGet(method) ? typeof(WebFiles).Assembly.GetManifestResourceStream($"console/{name}") : null;
}
