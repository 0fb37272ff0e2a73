using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Agents;

/// <summary>The framing of Nexus's direct streams: one JSON object on each line.</summary>
internal static class JsonLines
{
    /// <summary>Nothing but ASCII is written, because Nexus agents corrupt a character that is split between two frames.</summary>
    public static byte[] Encode(JsonObject line) => [.. CanonicalJson.Encode(line, JsonForm.Ascii), (byte)'\n'];

    public static ValueTask WriteJsonAsync(this PeerStream stream, JsonObject line, CancellationToken cancel) => stream.WriteAsync(Encode(line), cancel);

    /// <summary>Null at the end of the stream. Blank lines are passed over.</summary>
    public static async ValueTask<JsonObject?> ReadJsonAsync(this PeerStream stream, int limit, CancellationToken cancel)
    {
        while (await stream.ReadLineAsync(limit, cancel) is { } line)
        {
            try
            {
                if (line.Span.ContainsAnyExcept(" \t\r\n"u8))
                {
                    return StrictJson.ParseObject(line.Span);
                }
            }
            catch (EdgeNodeException error)
            {
                throw new InvalidDataException(error.Message);
            }

            limit -= line.Length;
        }

        return null;
    }
}
