using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core.Json;

namespace EdgeNode.Bridges.Foreign;

public static class WholeAnswer
{
    /// <summary>No foreign model streams, so a caller that takes frames gets the whole text as one token.</summary>
    public static async Task<CallResult> DeliverAsync(JsonNode? output, JsonObject meta, FrameSink? frames, CancellationToken cancel)
    {
        if (output is JsonObject fields && (fields["text"] ?? (fields["message"] as JsonObject)?["content"]).AsText() is { } text)
        {
            meta.TryAdd("stop_reason", "end");
            if (frames is not null)
            {
                await frames("token", new JsonObject { ["text"] = text }, cancel);
                return new CallResult(null, meta);
            }
        }

        return new CallResult(output, meta);
    }
}
