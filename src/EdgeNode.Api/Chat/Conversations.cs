namespace EdgeNode.Api;

public sealed record ConversationInfo : JsonRecord
{
    public required string Peer { get; init; }

    public required string Name { get; init; }

    /// <summary>How many of the peer's messages were not marked as read.</summary>
    public required long Unread { get; init; }

    public required ChatMessageInfo Last { get; init; }
}

public sealed record ChatMessagesRequest : JsonRecord, IFollowRequest
{
    /// <summary>A member, or a former one with whom there is a conversation.</summary>
    public required string Peer { get; init; }

    /// <summary>Begins so many messages back, or earlier if one there is unread. Without it, all.</summary>
    public long? Last { get; init; }

    public bool Follow { get; init; }
}

/// <summary>A date is null where the node that would have noted it knew none.</summary>
public sealed record ChatMessageInfo : JsonRecord
{
    public required string EventId { get; init; }

    /// <summary>Rises with every message on this node.</summary>
    public required long Lamport { get; init; }

    public required string From { get; init; }

    public required string To { get; init; }

    public required string Body { get; init; }

    public required IReadOnlyList<ChatAttachmentInfo> Attachments { get; init; }

    /// <summary>sent, expired, delivered or read.</summary>
    public required string State { get; init; }

    public string? CreatedAt { get; init; }

    public string? DeliveredAt { get; init; }

    public string? ReadAt { get; init; }

    public required string FromName { get; init; }

    /// <summary>Whether this node sent it to another.</summary>
    public required bool Own { get; init; }
}

public sealed record ChatAttachmentInfo : JsonRecord
{
    public required string Cid { get; init; }

    public required string Name { get; init; }
}

public sealed record ChatReadRequest : JsonRecord
{
    public required string Peer { get; init; }

    /// <summary>The lamport of the last message that was read. Without it, all were.</summary>
    public long? Through { get; init; }
}

public sealed record ChatReadAnswer : JsonRecord
{
    /// <summary>How many were unread.</summary>
    public required long Marked { get; init; }
}

public sealed record ChatDeleteRequest : JsonRecord
{
    public required string Peer { get; init; }
}

public sealed record ChatDeleteAnswer : JsonRecord
{
    public required long Deleted { get; init; }
}
