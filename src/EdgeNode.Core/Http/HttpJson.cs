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
        var reader = context.Request.BodyReader;
        try
        {
            while (true)
            {
                var read = await reader.ReadAsync(context.RequestAborted);
                var arrived = read.Buffer;
                var refusal = arrived.Length > maxBytes
                    ? TooLarge(maxBytes)
                    : visit?.HoldBody((int)arrived.Length, read.IsCompleted);
                if (refusal is not null)
                {
                    reader.AdvanceTo(arrived.End);
                    throw refusal;
                }

                if (read.IsCompleted)
                {
                    var body = arrived.ToArray();
                    reader.AdvanceTo(arrived.End);
                    return body;
                }

                // What has arrived stays in the pipe until the body is whole.
                reader.AdvanceTo(arrived.Start, arrived.End);
            }
        }
        catch (BadHttpRequestException e) when (e.StatusCode == StatusCodes.Status413PayloadTooLarge)
        {
            throw TooLarge(maxBytes);
        }
        catch (BadHttpRequestException e)
        {
            throw EdgeNodeException.BadRequest(e.Message);
        }
    }

    /// <summary>The body as strict JSON. An empty body is an empty object.</summary>
    public static async Task<JsonObject> ReadJsonAsync(this HttpContext context, int maxBytes = Limits.HttpBodyBytes)
    {
        var body = await context.ReadBodyAsync(maxBytes);
        return body.Length > 0 ? StrictJson.ParseObject(body, Limits.JsonValues) : new JsonObject();
    }

    public static async Task WriteJsonAsync(
        this HttpContext context, JsonNode? json, int status = StatusCodes.Status200OK)
    {
        var body = json.ToUtf8();
        context.Response.StatusCode = status;
        context.Response.ContentType = "application/json";
        context.Response.ContentLength = body.Length;
        await context.Response.Body.WriteAsync(body, context.RequestAborted);
    }

    public static JsonObject Describe(EdgeNodeException refusal) =>
        new() { ["error"] = refusal.Code, ["message"] = refusal.Message };

    public static EdgeNodeException TooLarge(int maxBytes) =>
        EdgeNodeException.BadRequest($"The body is over the limit of {maxBytes} bytes.");
}
