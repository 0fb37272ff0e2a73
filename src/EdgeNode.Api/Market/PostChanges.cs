namespace EdgeNode.Api;

/// <summary>In the limits on text, an emoji counts as two characters or more.</summary>
public sealed record PostCreateRequest : JsonRecord
{
    /// <summary>offer, request, info or emergency; info by default.</summary>
    public string? Category { get; init; }

    /// <summary>Up to 200 characters.</summary>
    public required string Title { get; init; }

    /// <summary>Up to 4,000 characters.</summary>
    public string? Body { get; init; }

    /// <summary>Up to 10, of 40 characters each.</summary>
    public IReadOnlyList<string>? Tags { get; init; }

    public PostLocationRequest? Location { get; init; }

    /// <summary>How long it stays: 7 days by default, and 30 at most.</summary>
    public long? TtlSeconds { get; init; }

    /// <summary>Makes it safe to ask again: one id, one event. Up to 64 characters.</summary>
    public string? ClientId { get; init; }
}

/// <summary>Give both coordinates, or neither.</summary>
public sealed record PostLocationRequest : JsonRecord
{
    public double? Lat { get; init; }

    public double? Lng { get; init; }

    /// <summary>Another name for lng.</summary>
    public double? Lon { get; init; }

    public string? Label { get; init; }
}

public sealed record PostUpdateRequest : JsonRecord
{
    /// <summary>The post's id, or at least its last four characters.</summary>
    public required string EventId { get; init; }

    /// <summary>Whose, if two posts have one id.</summary>
    public string? Author { get; init; }

    public required PostFieldsRequest Fields { get; init; }

    /// <summary>Makes it safe to ask again: one id, one event. Up to 64 characters.</summary>
    public string? ClientId { get; init; }
}

/// <summary>What is to change, within the limits of a new post.</summary>
public sealed record PostFieldsRequest : JsonRecord
{
    public string? Category { get; init; }

    public string? Title { get; init; }

    public string? Body { get; init; }

    public IReadOnlyList<string>? Tags { get; init; }

    public PostLocationRequest? Location { get; init; }

    /// <summary>Renews the post from now.</summary>
    public long? TtlSeconds { get; init; }
}

public sealed record PostExpireRequest : JsonRecord
{
    /// <summary>The post's id, or at least its last four characters.</summary>
    public required string EventId { get; init; }

    /// <summary>Whose, if two posts have one id.</summary>
    public string? Author { get; init; }

    /// <summary>fulfilled, withdrawn, user_request or stale; withdrawn by default.</summary>
    public string? Reason { get; init; }

    /// <summary>Makes it safe to ask again: one id, one event. Up to 64 characters.</summary>
    public string? ClientId { get; init; }
}

/// <summary>The event that was written to the community's log.</summary>
public sealed record PostEventAnswer : JsonRecord
{
    public required string EventId { get; init; }

    public required long Lamport { get; init; }
}
