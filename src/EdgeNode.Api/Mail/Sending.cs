namespace EdgeNode.Api;

/// <summary>Takes one body, or bodies, which are stored all or none.</summary>
public sealed record SendRequest : JsonRecord
{
    public const int MaxBodies = 4096;

    public const int MaxAttachments = 16;

    public const int MaxClientIdLength = 200;

    public const double MaxTtlSeconds = 365 * 86_400;

    /// <summary>The error code for a client id that was used for a different message.</summary>
    public const string ClientIdUsed = "client_id_used";

    /// <summary>A member's name, its id or the start of its id.</summary>
    public required string To { get; init; }

    /// <summary>Up to 256 KiB. It is needed unless bodies is given.</summary>
    public string? Body { get; init; }

    /// <summary>Up to 4096 messages. With none, the call only checks that they could be sent.</summary>
    public IReadOnlyList<string>? Bodies { get; init; }

    /// <summary>How long it may wait for its recipient: a day by default, and at most 365 days.</summary>
    public double? TtlSeconds { get; init; }

    /// <summary>A named box of the recipient, in place of the inbox that people read.</summary>
    public string? Box { get; init; }

    /// <summary>Stores as many of the first bodies as there is room for, and fails only if that is none.</summary>
    public bool Partial { get; init; }

    /// <summary>
    /// The caller's own name for it; sending it again under that name sends nothing. With bodies, each gets its number
    /// after a slash.
    /// </summary>
    public string? ClientId { get; init; }

    /// <summary>One for each body, in place of client_id.</summary>
    public IReadOnlyList<string>? ClientIds { get; init; }

    /// <summary>Up to 16 numbers that /v1/mail/attach gave, for a single body.</summary>
    public IReadOnlyList<long>? Attachments { get; init; }
}

public sealed record SendAnswer : JsonRecord
{
    /// <summary>For one body.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Id { get; init; }

    /// <summary>For bodies: the ids of those that were stored, in order.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? Ids { get; init; }

    /// <summary>Queued, unless one body was sent under its client id before.</summary>
    public required DeliveryState State { get; init; }

    public required string To { get; init; }

    public required string ToName { get; init; }

    /// <summary>How many had been sent under their client ids before, and were not sent again.</summary>
    public required long Repeated { get; init; }
}

public sealed record AttachRequest : JsonRecord
{
    /// <summary>The recipient of the message that the file is for.</summary>
    public required string To { get; init; }

    /// <summary>The box of that message.</summary>
    public string? Box { get; init; }

    /// <summary>The client id of that message. If it was sent before, the file takes no room.</summary>
    public string? ClientId { get; init; }

    /// <summary>The file's name.</summary>
    public string? Name { get; init; }
}

public sealed record AttachAnswer : JsonRecord
{
    /// <summary>For the attachments of a message that is sent within the hour.</summary>
    public required long Number { get; init; }
}

public sealed record MailWaitRequest : JsonRecord
{
    public required string Id { get; init; }

    /// <summary>How many messages that were sent together, from that id on; 1 by default.</summary>
    public long? Count { get; init; }
}

public sealed record MailWaitAnswer : JsonRecord
{
    /// <summary>Delivered if all are, and otherwise the state of the first that is not.</summary>
    public required DeliveryState State { get; init; }

    /// <summary>How many expired or were cancelled.</summary>
    public required long Expired { get; init; }

    /// <summary>Why the first of those ended, if not by its time.</summary>
    public string? Reason { get; init; }
}
