namespace EdgeNode.Api;

/// <summary>An open post.</summary>
public sealed record PostInfo : JsonRecord
{
    public required string EventId { get; init; }

    public required long Lamport { get; init; }

    public required string Author { get; init; }

    /// <summary>offer, request, info or emergency.</summary>
    public required string Category { get; init; }

    public required string Title { get; init; }

    public required string Body { get; init; }

    public PostLocationInfo? Location { get; init; }

    public required IReadOnlyList<string> Tags { get; init; }

    /// <summary>Null, as is expires_at, when its author did not know the date.</summary>
    public string? CreatedAt { get; init; }

    public string? ExpiresAt { get; init; }

    /// <summary>In a search, from 0 to 1.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Score { get; init; }

    public required string AuthorName { get; init; }

    /// <summary>Whether this node is its author.</summary>
    public required bool Own { get; init; }
}

/// <summary>It has both coordinates, or neither.</summary>
public sealed record PostLocationInfo : JsonRecord
{
    public double? Lat { get; init; }

    public double? Lng { get; init; }

    public required string Label { get; init; }
}

public sealed record PostRequest : JsonRecord
{
    /// <summary>The post's id, or at least its last four characters.</summary>
    public required string EventId { get; init; }

    /// <summary>Whose, if two posts have one id.</summary>
    public string? Author { get; init; }
}

/// <summary>A post, open or not.</summary>
public sealed record PostAnswer : JsonRecord
{
    public required string EventId { get; init; }

    public required long Lamport { get; init; }

    public required string Author { get; init; }

    /// <summary>offer, request, info or emergency.</summary>
    public required string Category { get; init; }

    public required string Title { get; init; }

    public required string Body { get; init; }

    public PostLocationInfo? Location { get; init; }

    public required IReadOnlyList<string> Tags { get; init; }

    /// <summary>Null, as is expires_at, when its author did not know the date.</summary>
    public string? CreatedAt { get; init; }

    public string? ExpiresAt { get; init; }

    /// <summary>Why its author or a moderator ended it.</summary>
    public string? Ended { get; init; }

    public required string AuthorName { get; init; }

    /// <summary>Whether this node is its author.</summary>
    public required bool Own { get; init; }
}

/// <summary>The kinds of post.</summary>
public static class PostCategories
{
    public const string Offer = "offer";
    public const string Request = "request";
    public const string Info = "info";
    public const string Emergency = "emergency";

    public static IReadOnlyList<string> All { get; } = [Offer, Request, Info, Emergency];
}

/// <summary>The reasons for ending a post.</summary>
public static class PostEndings
{
    public const string Fulfilled = "fulfilled";
    public const string Withdrawn = "withdrawn";
    public const string UserRequest = "user_request";
    public const string Stale = "stale";

    public static IReadOnlyList<string> All { get; } = [Fulfilled, Withdrawn, UserRequest, Stale];
}
