namespace EdgeNode.Api;

/// <summary>Listing marks nothing as read.</summary>
public sealed record InboxRequest : JsonRecord, IFollowRequest
{
    /// <summary>A named box, in place of the inbox that people read.</summary>
    public string? Box { get; init; }

    /// <summary>A position.</summary>
    public long? After { get; init; }

    /// <summary>Only the newest so many.</summary>
    public long? Last { get; init; }

    /// <summary>Leaves out what has been read.</summary>
    public bool Unread { get; init; }

    public bool Follow { get; init; }
}

/// <summary>A message that has arrived.</summary>
public sealed record MailInfo : JsonRecord
{
    /// <summary>Its sender chose it, so two senders can use the same.</summary>
    public required string Id { get; init; }

    public required string From { get; init; }

    public required string FromName { get; init; }

    /// <summary>Whether the sender has this node's owner.</summary>
    public required bool FromOwn { get; init; }

    public required bool FromRevoked { get; init; }

    public required string Body { get; init; }

    /// <summary>RFC 3339. Null if the node did not know the date.</summary>
    public string? ReceivedAt { get; init; }

    public required bool Read { get; init; }

    /// <summary>Rises with every message, and is never used again.</summary>
    public required long Position { get; init; }

    public required IReadOnlyList<AttachmentInfo> Attachments { get; init; }
}

public sealed record AttachmentInfo : JsonRecord
{
    /// <summary>For /v1/mail/attachment.</summary>
    public required long Number { get; init; }

    public required string Name { get; init; }

    public required long SizeBytes { get; init; }

    /// <summary>In hex, as its sender read it.</summary>
    public required string Sha256 { get; init; }

    /// <summary>Where it lies on the node. Null if it did not arrive whole, or is gone.</summary>
    public string? Path { get; init; }
}

public sealed record AttachmentRequest : JsonRecord
{
    public required long Number { get; init; }
}

public sealed record MarkReadRequest : JsonRecord
{
    /// <summary>A position; without it, everything.</summary>
    public long? Through { get; init; }

    public string? Box { get; init; }
}

public sealed record MarkReadAnswer : JsonRecord
{
    public required long Unread { get; init; }
}

/// <summary>With no field, it deletes all that has been read in the inbox.</summary>
public sealed record ClearMailRequest : JsonRecord
{
    /// <summary>Only what has been read up to this position.</summary>
    public long? Through { get; init; }

    public string? Box { get; init; }

    /// <summary>Deletes all of that sender's messages, read or not. It does not go with through.</summary>
    public string? From { get; init; }

    /// <summary>With from: also in every box, and what this node carries for that sender.</summary>
    public bool All { get; init; }

    /// <summary>Deletes the letters that could not be used instead.</summary>
    public bool Failed { get; init; }

    /// <summary>The attached files of the read messages stay for a day.</summary>
    public bool KeepFiles { get; init; }
}

public sealed record ClearMailAnswer : JsonRecord
{
    public required long Deleted { get; init; }

    /// <summary>Release 0.1.0 leaves it out.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Unread { get; init; }
}

public sealed record FailedMailInfo : JsonRecord
{
    public required string Id { get; init; }

    public required string From { get; init; }

    public required string FromName { get; init; }

    /// <summary>As in the outbox.</summary>
    public required string Kind { get; init; }

    public required long SizeBytes { get; init; }

    /// <summary>It may quote the letter.</summary>
    public required string Reason { get; init; }
}
