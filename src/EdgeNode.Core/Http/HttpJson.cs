using System.Buffers;
using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Core.Http;

public static class HttpJson
{
    /// <summary>Reads the whole body, holding only as much memory as has really arrived.</summary>
    public static async Task<byte[]> ReadBodyAsync(this HttpContext context, int maxBytes = Limits.HttpBodyBytes)
    {
        if (context.Request.ContentLength > maxBytes)
        {
            throw TooLarge(maxBytes);
        }

        var visit = context.Features.Get<IVisit>();
        try
        {
            while (true)
            {
                var read = await context.Request.BodyReader.ReadAsync(context.RequestAborted);
                var refusal = read.Buffer.Length > maxBytes ? TooLarge(maxBytes) : visit?.HoldBody((int)read.Buffer.Length, read.IsCompleted);
                var body = read.IsCompleted && refusal is null ? read.Buffer.ToArray() : null;
                context.Request.BodyReader.AdvanceTo(body is null && refusal is null ? read.Buffer.Start : read.Buffer.End, read.Buffer.End);
                if (refusal is not null || body is not null)
                {
                    return body ?? throw refusal!;
                }
            }
        }
        catch (BadHttpRequestException e)
        {
            throw e.StatusCode == StatusCodes.Status413PayloadTooLarge ? TooLarge(maxBytes) : EdgeNodeException.BadRequest(e.Message);
        }
    }

    /// <summary>The body as strict JSON. An empty body is an empty object.</summary>
    public static async Task<JsonObject> ReadJsonAsync(this HttpContext context, int maxBytes = Limits.HttpBodyBytes) =>
        await context.ReadBodyAsync(maxBytes) is { Length: > 0 } body ? StrictJson.ParseObject(body, Limits.JsonValues) : new JsonObject();

    public static async Task WriteJsonAsync(this HttpContext context, JsonNode? json, int status = StatusCodes.Status200OK)
    {
        var body = json.ToUtf8();
        context.Response.StatusCode = status;
        context.Response.ContentType = "application/json";
        context.Response.ContentLength = body.Length;
        await context.Response.Body.WriteAsync(body, context.RequestAborted);
    }

    public static JsonObject Describe(EdgeNodeException refusal) => new() { ["error"] = refusal.Code, ["message"] = refusal.Message };

    public static EdgeNodeException TooLarge(int maxBytes) => EdgeNodeException.BadRequest($"The body is over the limit of {maxBytes} bytes.");
}
