using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Time;

namespace EdgeNode.Services.Chat;

/// <summary>One of the contract's chat events, as the body of a letter. The envelope's signer is its author.</summary>
internal sealed record ChatEvent(string Type, string Id, long Lamport, DateTimeOffset? WallClock, JsonObject Data)
{
    public const string Sent = "chat.message.sent";
    public const string Delivered = "chat.message.delivered";
    public const string Read = "chat.message.read";

    private const int SchemaVersion = 1;

    /// <exception cref="EdgeNodeException">It is malformed, or of a later version.</exception>
    public static ChatEvent Parse(ReadOnlyMemory<byte> body)
    {
        var json = StrictJson.Parse(body.Span);
        return json.Integer("schema_version") == SchemaVersion && Ulid.TryParse(json.Text("event_id"), out var id)
            ? new ChatEvent(json.Text("event_type"), id.ToString(), json.Integer("lamport"), DateOf(json, "wall_clock"), json.Object("data"))
            : throw EdgeNodeException.BadRequest("A chat event has an unknown version or a malformed id.");
    }

    public static DateTimeOffset? DateOf(JsonNode? owner, string name) => Rfc3339.TryParse(owner.OptionalText(name), out var date) ? date : null;

    public byte[] ToBytes() => CanonicalJson.Encode(new JsonObject
    {
        ["schema_version"] = SchemaVersion,
        ["event_id"] = Id,
        ["lamport"] = Lamport,
        ["wall_clock"] = ChatMessage.Format(WallClock),
        ["event_type"] = Type,
        ["data"] = Data.DeepClone(),
    });
}
