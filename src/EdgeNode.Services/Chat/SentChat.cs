using System.Text.Json.Nodes;

namespace EdgeNode.Services.Chat;

/// <summary>A message that has been stored, and how it travels.</summary>
/// <param name="Delivered">The contract's word: <c>direct</c>, <c>forwarded</c> or <c>queued</c>.</param>
public sealed record SentChat(ChatMessage Message, string Delivered)
{
    /// <summary>The output of <c>chat.send</c>.</summary>
    internal JsonObject ToJson() => new()
    {
        ["event_id"] = Message.EventId,
        ["lamport"] = Message.Lamport,
        ["delivered"] = Delivered,
    };
}
