using System.Security.Cryptography;
using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;

namespace EdgeNode.Bridges.Hart.PeerLink;

/// <summary>The plaintext of a PeerLink 1 message. Nothing marks a request; a reply names the frame that it answers.</summary>
public sealed record HartFrame(string Channel, string Id, JsonNode? Data, string? Answers = null)
{
    public const string Control = "control";
    public const string Compute = "compute";
    public const string Dispatch = "dispatch";
    public const string Gossip = "gossip";
    public const string Federation = "federation";
    public const string Hivemind = "hivemind";
    public const string Events = "events";
    public const string Ralt = "ralt";
    public const string Sensor = "sensor";

    private const int BinaryHeader = 5;

    /// <summary>In the order of their numbers.</summary>
    public static IReadOnlyList<string> Channels { get; } =
        [Control, Compute, Dispatch, Gossip, Federation, Hivemind, Events, Ralt, Sensor];

    /// <summary>Set instead of <see cref="Data"/> on a binary frame.</summary>
    public byte[]? Payload { get; private init; }

    public static HartFrame Create(string channel, JsonNode? data, string? answers = null) =>
        new(channel, RandomNumberGenerator.GetHexString(12, lowercase: true), data, answers);

    /// <returns>Null when it is malformed or names no known channel.</returns>
    public static HartFrame? Parse(ReadOnlySpan<byte> plaintext)
    {
        if (plaintext.Length >= BinaryHeader && plaintext[0] < Channels.Count)
        {
            return new HartFrame(Channels[plaintext[0]], "", null) { Payload = plaintext[BinaryHeader..].ToArray() };
        }

        try
        {
            var json = StrictJson.ParseObject(plaintext);
            var (channel, id) = (json.Text("ch"), json.OptionalText("id") ?? "");
            return Channels.Contains(channel) && id.Length <= 64 ? new HartFrame(channel, id, json["d"], json.OptionalText("re")) : null;
        }
        catch (EdgeNodeException)
        {
            return null;
        }
    }

    public byte[] Encode()
    {
        var json = new JsonObject { ["ch"] = Channel, ["id"] = Id, ["d"] = Data?.DeepClone() };
        if (Answers is not null)
        {
            json["re"] = Answers;
        }

        return json.ToUtf8();
    }
}
