namespace EdgeNode.Api;

/// <summary>What a letter is for. A later release may add kinds.</summary>
public static class MailKinds
{
    public const string Text = "text";

    public const string Call = "call";

    public const string Result = "result";

    public const string Chat = "chat";

    public const string Halt = "halt";

    /// <summary>A piece of an attached file.</summary>
    public const string File = "file";
}

public sealed record OutboxRequest : JsonRecord
{
    /// <summary>Leaves out what is delivered, expired or cancelled.</summary>
    public bool Waiting { get; init; }

    /// <summary>Adds the letters that the node writes by itself to the messages and the queued calls.</summary>
    public bool All { get; init; }

    /// <summary>Only the newest so many messages and queued calls, at most 1024.</summary>
    public long? Last { get; init; }
}

public sealed record SentMailInfo : JsonRecord
{
    public required string Id { get; init; }

    public required string To { get; init; }

    public required string ToName { get; init; }

    public required DeliveryState State { get; init; }

    /// <summary>One of text, call, result, chat and halt.</summary>
    public required string Kind { get; init; }

    public string? Box { get; init; }

    public string? ClientId { get; init; }

    /// <summary>Null once it is delivered, expired or cancelled.</summary>
    public double? ExpiresInSeconds { get; init; }

    /// <summary>Its tries are used up, so it waits until its recipient or a carrier appears.</summary>
    public required bool Parked { get; init; }

    /// <summary>Why it still waits, or why it ended early.</summary>
    public string? Reason { get; init; }
}

/// <summary>Takes either id or to.</summary>
public sealed record CancelMailRequest : JsonRecord
{
    /// <summary>The error code for a letter that has been delivered or has expired.</summary>
    public const string TooLate = "too_late";

    public string? Id { get; init; }

    /// <summary>A node, for all that waits for it.</summary>
    public string? To { get; init; }
}

public sealed record CancelMailAnswer : JsonRecord
{
    public required long Cancelled { get; init; }

    /// <summary>Of how many of those a copy may have left.</summary>
    public required long MayArrive { get; init; }

    /// <summary>The names of the nodes that are known to have taken such a copy.</summary>
    public required IReadOnlyList<string> Carriers { get; init; }
}
