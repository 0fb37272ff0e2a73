namespace EdgeNode.Api;

public sealed record ChatSendRequest : JsonRecord
{
    /// <summary>A member's name, id or the start of its id.</summary>
    public required string To { get; init; }

    /// <summary>Up to 32 KiB. It may be empty beside an attachment.</summary>
    public required string Body { get; init; }

    /// <summary>Up to 16 files of this node, which the recipient may then fetch.</summary>
    public IReadOnlyList<ChatAttachmentRequest>? Attachments { get; init; }

    /// <summary>One that was used before gives the earlier message, and sends nothing.</summary>
    public string? ClientId { get; init; }
}

public sealed record ChatAttachmentRequest : JsonRecord
{
    public required string Cid { get; init; }

    public string? Name { get; init; }
}

public sealed record ChatSendAnswer : JsonRecord
{
    public required string EventId { get; init; }

    public required long Lamport { get; init; }

    /// <summary>direct, forwarded to a carrier, or queued here.</summary>
    public required string Delivered { get; init; }
}

/// <summary>The values of <see cref="ChatSendAnswer.Delivered"/>.</summary>
public static class ChatDeliveries
{
    public const string Direct = "direct";
    public const string Forwarded = "forwarded";
    public const string Queued = "queued";
}
