using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.Server;

/// <summary>For a short answer that need not be counted against the API's budget.</summary>
internal static class JsonResponses
{
    public static Task WriteRecordAsync<T>(this HttpContext context, T answer, int status = StatusCodes.Status200OK)
        where T : class => context.WriteJsonBytesAsync(ApiJson.ToUtf8(answer), status);

    public static async Task WriteJsonBytesAsync(
        this HttpContext context, byte[] json, int status = StatusCodes.Status200OK)
    {
        context.Response.StatusCode = status;
        context.Response.ContentType = "application/json";
        context.Response.ContentLength = json.Length;
        await context.Response.Body.WriteAsync(json, context.RequestAborted);
    }
}
