using System.Text.Json.Nodes;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;
using EdgeNode.Mail;

namespace EdgeNode.Services.Chat;

/// <summary>A message only ever moves down this list. The numbers are stored.</summary>
public enum ChatState
{
    Sent = 0,
    Expired = 1,
    Delivered = 2,
    Read = 3,
}

/// <summary>One message of a conversation. A date is null where the node that would have noted it knew none.</summary>
/// <param name="Lamport">Rises with every message on this node, and is never below the sender's number for it.</param>
public sealed record ChatMessage(string EventId, long Lamport, NodeId From, NodeId To, ChatContent Content, ChatState State)
{
    public string? ClientId { get; init; }

    /// <summary>The letter that carries it, at its sender.</summary>
    public MailId? Letter { get; init; }

    public DateTimeOffset? CreatedAt { get; init; }

    public DateTimeOffset? DeliveredAt { get; init; }

    public DateTimeOffset? ReadAt { get; init; }

    /// <summary>The contract's word for its state.</summary>
    public string StateName => State switch
    {
        ChatState.Sent => "sent",
        ChatState.Expired => "expired",
        ChatState.Delivered => "delivered",
        _ => "read",
    };

    /// <summary>An entry of <c>chat.history</c>.</summary>
    public JsonObject ToJson()
    {
        var json = Content.ToJson();
        json.Insert(0, "event_id", EventId);
        json.Insert(1, "lamport", Lamport);
        json.Insert(2, "from", From.ToString());
        json.Insert(3, "to", To.ToString());
        json["state"] = StateName;
        json["created_at"] = Format(CreatedAt);
        json["delivered_at"] = Format(DeliveredAt);
        json["read_at"] = Format(ReadAt);
        return json;
    }

    internal static string? Format(DateTimeOffset? date) => date is { } known ? Rfc3339.Format(known) : null;
}

/// <param name="Unread">Messages from the peer that were not marked as read.</param>
public sealed record Conversation(NodeId Peer, long Unread, ChatMessage Last);
