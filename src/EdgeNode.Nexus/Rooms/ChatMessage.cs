using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Libp2p.Gossip;

namespace EdgeNode.Nexus.Rooms;

/// <summary>What a sender chooses of a chat message.</summary>
public sealed record ChatDraft(string Content, string Format = ChatDraft.PlainText, string? ReplyTo = null, string? ThreadId = null)
{
    public const string PlainText = "text/plain";

    public static IReadOnlyList<string> Formats { get; } = [PlainText, "text/markdown", "application/json"];

    public IReadOnlyList<string> References { get; init; } = [];

    public JsonObject ToPayload() => new() { ["content"] = Content, ["format"] = Format, ["replyTo"] = ReplyTo, ["threadId"] = ThreadId };
}

/// <summary>Something said in a room, with the signed bytes that prove who said it.</summary>
public sealed record ChatMessage(string Id, long Timestamp, ChatDraft Body, SignedMessage Signed)
{
    public PeerId Sender => Signed.Signer;

    /// <summary>Null unless the envelope is a chat message with text in it.</summary>
    public static ChatMessage? From(SignedMessage signed, Envelope? envelope)
    {
        if (envelope is not { Type: Envelope.Chat, Payload: var payload } || payload["content"].AsText() is not { } content)
        {
            return null;
        }

        var body = new ChatDraft(content, Short("format") ?? ChatDraft.PlainText, Short("replyTo"), Short("threadId"));
        return new(envelope.Id, envelope.Timestamp, body with { References = envelope.References }, signed);

        string? Short(string name) => payload[name].AsText() is { Length: > 0 and <= 64 } text ? text : null;
    }

    /// <summary>Reads a message that was kept. The signature is left for the caller to check, if the bytes come from elsewhere.</summary>
    public static ChatMessage? Parse(byte[] bytes)
    {
        try
        {
            return bytes.Length <= GossipSub<Envelope>.MaxMessageSize && SignedMessage.Parse(bytes) is { } signed
                ? From(signed, Envelope.Open(signed, out _))
                : null;
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }
}
