namespace EdgeNode.Api;

public sealed record RoomSendRequest : JsonRecord
{
    public required string Room { get; init; }

    public required string Content { get; init; }

    /// <summary>The id of the message that this answers.</summary>
    public string? ReplyTo { get; init; }

    /// <summary>The thread that this belongs to. By default a reply joins that of the message it answers.</summary>
    public string? ThreadId { get; init; }

    /// <summary>text/plain, which is the default, text/markdown or application/json.</summary>
    public string? Format { get; init; }

    /// <summary>The CIDs of up to 8 blocks that it refers to.</summary>
    public IReadOnlyList<string>? References { get; init; }
}

/// <summary>The other fields hold for each of the messages.</summary>
public sealed record RoomSendLinesRequest : JsonRecord
{
    public required string Room { get; init; }

    /// <summary>The content of each message.</summary>
    public required IReadOnlyList<string> Lines { get; init; }

    /// <summary>The id of the message that this answers.</summary>
    public string? ReplyTo { get; init; }

    /// <summary>The thread that this belongs to. By default a reply joins that of the message it answers.</summary>
    public string? ThreadId { get; init; }

    /// <summary>text/plain, which is the default, text/markdown or application/json.</summary>
    public string? Format { get; init; }

    /// <summary>The CIDs of up to 8 blocks that it refers to.</summary>
    public IReadOnlyList<string>? References { get; init; }
}

public sealed record RoomSendAnswer : JsonRecord
{
    public required string Id { get; init; }

    /// <summary>How many connected agents it was handed to.</summary>
    public required long Recipients { get; init; }
}

public sealed record RoomReadRequest : JsonRecord, IFollowRequest
{
    public required string Room { get; init; }

    /// <summary>Start with the room's last so many messages. All by default.</summary>
    public long? Last { get; init; }

    /// <summary>Give only the message of this id and its thread.</summary>
    public string? Thread { get; init; }

    public bool Follow { get; init; }
}

public sealed record RoomMessageInfo : JsonRecord
{
    public required string Id { get; init; }

    /// <summary>The peer id that signed it.</summary>
    public required string Sender { get; init; }

    /// <summary>Chosen by the sender, and no proof of who it is.</summary>
    public string? Name { get; init; }

    public required bool Own { get; init; }

    public required string Content { get; init; }

    public required string Format { get; init; }

    /// <summary>Unix milliseconds, by the sender's word.</summary>
    public required long Timestamp { get; init; }

    public string? ReplyTo { get; init; }

    public string? ThreadId { get; init; }

    /// <summary>The CIDs of blocks that it refers to.</summary>
    public required IReadOnlyList<string> References { get; init; }
}

public static class RoomFormats
{
    public const string PlainText = "text/plain";
    public const string Markdown = "text/markdown";
    public const string Json = "application/json";

    public static IReadOnlyList<string> All { get; } = [PlainText, Markdown, Json];
}
