using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.Server;

internal static class JsonResponses
{
    /// <summary>For a short answer that need not be counted against the API's budget.</summary>
    public static async Task WriteRecordAsync(
        this HttpContext context, object answer, int status = StatusCodes.Status200OK)
    {
        var json = ApiJson.ToUtf8(answer);
        context.Response.StatusCode = status;
        context.Response.ContentType = "application/json";
        context.Response.ContentLength = json.Length;
        await context.Response.Body.WriteAsync(json, context.RequestAborted);
    }
}
