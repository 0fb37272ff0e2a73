using System.Buffers;
using System.Net.ServerSentEvents;
using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Bus.Http;

/// <summary>
/// Server-sent events. The response begins with the first of them, so a refusal before that can still have its own
/// status.
/// </summary>
public sealed class EventStreamWriter(HttpContext context)
{
    public const string ContentType = "text/event-stream";

    private Task _writing = Task.CompletedTask;

    public bool Started { get; private set; }

    /// <summary>One event as bytes, so that a stream can hash what it sends.</summary>
    /// <param name="name">Null for an event with data only.</param>
    public static byte[] Format(string? name, JsonNode data)
    {
        var item = new SseItem<byte[]>(data.ToUtf8(), name);
        using var bytes = new MemoryStream();

        // The formatter has no synchronous form, but with this source and this stream it never waits.
        SseFormatter.WriteAsync(One(item), bytes, WriteData).GetAwaiter().GetResult();
        return bytes.ToArray();
    }

    /// <summary>Waits for the write before it: a handler that has timed out may have left one behind.</summary>
    public Task WriteAsync(byte[] frame)
    {
        _writing = WriteAfterAsync(_writing, frame);
        return _writing;
    }

    private static async IAsyncEnumerable<SseItem<byte[]>> One(SseItem<byte[]> item)
    {
        yield return item;
    }

    private static void WriteData(SseItem<byte[]> item, IBufferWriter<byte> writer) => writer.Write(item.Data);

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
