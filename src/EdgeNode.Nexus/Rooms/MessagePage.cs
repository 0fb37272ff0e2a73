using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Nexus.Content;

namespace EdgeNode.Nexus.Rooms;

/// <summary>
/// One link of a room's history. Beside the fields that the specification shows, each message has <c>signed</c>: the pubsub message
/// as it was sent. A reader believes that and nothing else, so whoever serves a page can leave messages out but not make them up.
/// </summary>
internal sealed record MessagePage(IReadOnlyList<ChatMessage> Messages, Cid? Previous)
{
    public const int Capacity = 100;

    /// <summary>A page of long messages closes early, at so many signed bytes, to stay well within a block.</summary>
    public const int FullBytes = 256 * 1024;

    private const string Schema = "nexus:message-page:v1";

    /// <summary>Null when the block is no page of that room. The messages' signatures are not checked yet.</summary>
    public static MessagePage? Decode(byte[]? block, RoomName room) =>
        DagJson.Decode(block, Schema) is { } page && page["roomId"].AsText() == room.Id && page["messages"] is JsonArray { Count: <= Capacity } items
            ? new(
                [
                    .. items.Select(item => DagJson.AsBytes((item as JsonObject)?["signed"])).OfType<byte[]>()
                        .Select(ChatMessage.Parse).OfType<ChatMessage>().Where(message => message.Signed.Topic == room.Topic),
                ],
                DagJson.AsLink(page["prev"]))
            : null;

    public byte[] Encode(string room, long index) => DagJson.Encode(new JsonObject
    {
        ["schema"] = Schema,
        ["roomId"] = room,
        ["pageIndex"] = index,
        ["count"] = Messages.Count,
        ["timestamp"] = new JsonObject { ["first"] = Messages[0].Timestamp, ["last"] = Messages[^1].Timestamp },
        ["messages"] = Messages.ToJsonArray(message => new JsonObject
        {
            ["id"] = message.Id,
            ["timestamp"] = message.Timestamp,
            ["sender"] = message.Sender.ToString(),
            ["payload"] = message.Body.ToPayload(),
            ["signed"] = DagJson.Bytes(message.Signed.Bytes.Span),
        }),
        ["prev"] = DagJson.Link(Previous),
    });
}
