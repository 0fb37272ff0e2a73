namespace EdgeNode.Api;

public sealed record BoxInfo : JsonRecord
{
    public required string Name { get; init; }

    public required long Messages { get; init; }

    /// <summary>What it takes of the quota, with its files.</summary>
    public required long Bytes { get; init; }

    /// <summary>Whether a worker has one of its messages just now.</summary>
    public required bool Busy { get; init; }

    /// <summary>How many of its messages no worker gets, because their sender was revoked.</summary>
    public required long Withheld { get; init; }
}

/// <summary>Hanging up gives the message that was not acknowledged to the next worker.</summary>
public sealed record WorkRequest : JsonRecord, IFollowRequest
{
    /// <summary>Without it, the inbox that people read.</summary>
    public string? Box { get; init; }

    public bool Follow { get; init; }
}

/// <summary>Takes a position, which no sender can choose, or else an id.</summary>
public sealed record AckRequest : JsonRecord
{
    /// <summary>Without it a position is one in the inbox, and an id is looked for in every box too.</summary>
    public string? Box { get; init; }

    public long? Position { get; init; }

    public string? Id { get; init; }
}

public sealed record AckAnswer : JsonRecord
{
    /// <summary>Always 1.</summary>
    public required long Deleted { get; init; }
}
