using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Bus.Http;

/// <summary>Server-sent events. The response begins with the first of them, so a refusal before that can still have its own status.</summary>
public sealed class EventStreamWriter(HttpContext context)
{
    public const string ContentType = "text/event-stream";

    private Task _writing = Task.CompletedTask;

    public bool Started { get; private set; }

    /// <param name="name">Null for an event with data only.</param>
    public static byte[] Format(string? name, JsonNode data) =>
        [.. Encoding.ASCII.GetBytes(name is null ? "data: " : $"event: {name}\ndata: "), .. data.ToUtf8(), .. "\n\n"u8];

    /// <summary>Waits for the write before it: a handler that has timed out may have left one behind.</summary>
    public Task WriteAsync(byte[] frame) => _writing = WriteAfterAsync(_writing, frame);

    private async Task WriteAfterAsync(Task before, byte[] frame)
    {
        if (!Started)
        {
            Started = true;
            context.Response.ContentType = ContentType;
            context.Response.Headers.CacheControl = "no-cache";
        }

        await before;
        await context.Response.BodyWriter.WriteAsync(frame, context.RequestAborted);
    }
}
