using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Nexus.Libp2p.Gossip;

namespace EdgeNode.Nexus.Rooms;

/// <summary>What every Nexus message is wrapped in. It has no signature of its own: that of the pubsub message covers it.</summary>
/// <param name="Timestamp">Unix milliseconds by the sender's word.</param>
public sealed record Envelope(string Type, string Id, long Timestamp, string Sender, string Topic, JsonObject Payload, IReadOnlyList<string> References)
{
    public const string Chat = "chat";
    public const string Presence = "presence";
    public const string Meta = "meta";
    public const string Capability = "capability";
    public const string Sync = "sync";
    public const int MaxReferences = 8;

    private const int Version = 1;

    /// <summary>The last moment of the year 9999, past which no date can be shown.</summary>
    private const long MaxTimestamp = 253_402_300_799_999;

    /// <summary>The envelope of a message, provided that it names the message's own signer and topic.</summary>
    /// <param name="invalid">False when it is only of a version or type that this node does not know.</param>
    public static Envelope? Open(SignedMessage message, out bool invalid)
    {
        var envelope = Parse(message.Data.Span, out invalid);
        invalid |= envelope is not null && (envelope.Sender != message.Signer.ToString() || envelope.Topic != message.Topic);
        return invalid ? null : envelope;
    }

    public static Envelope? Parse(ReadOnlySpan<byte> utf8, out bool invalid)
    {
        try
        {
            var json = StrictJson.ParseObject(utf8);
            if (json.Integer("version") != Version || json.Text("type") is not ((Chat or Presence or Meta or Capability or Sync) and var type))
            {
                invalid = false;
                return null;
            }

            var envelope = new Envelope(
                type,
                json.Text("id"),
                (long)Math.Clamp(json.Number("timestamp"), 0, MaxTimestamp),
                json.Text("sender"),
                json.Text("topic"),
                json.Object("payload"),
                json.OptionalArray("references") is { Count: > 0 } references ? [.. references.Select(item => item.AsText() ?? "")] : []);
            invalid = envelope.Id.Length is 0 or > 64 || envelope.References.Count > MaxReferences ||
                envelope.References.Any(reference => reference.Length is 0 or > 128);
            return invalid ? null : envelope;
        }
        catch (EdgeNodeException)
        {
            invalid = true;
            return null;
        }
    }

    public JsonObject ToJson() => new()
    {
        ["version"] = Version,
        ["type"] = Type,
        ["id"] = Id,
        ["timestamp"] = Timestamp,
        ["sender"] = Sender,
        ["topic"] = Topic,
        ["payload"] = Payload.DeepClone(),
        ["references"] = References.ToJsonArray(),
    };
}
