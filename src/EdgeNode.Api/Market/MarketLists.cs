namespace EdgeNode.Api;

public sealed record MarketListRequest : JsonRecord
{
    /// <summary>offer, request, info or emergency.</summary>
    public string? Category { get; init; }

    /// <summary>Separated by commas. A post must have them all.</summary>
    public string? Tags { get; init; }

    /// <summary>From 1 to 500; 50 by default.</summary>
    public long? Limit { get; init; }

    /// <summary>Lists what changed after this max_lamport, oldest first, with the posts that ended.</summary>
    public long? SinceLamport { get; init; }
}

public sealed record MarketListAnswer : JsonRecord
{
    public required MarketListInfo Output { get; init; }

    public required MarketListMeta Meta { get; init; }
}

public sealed record MarketListInfo : JsonRecord
{
    public required IReadOnlyList<PostInfo> Posts { get; init; }

    /// <summary>Empty without since_lamport.</summary>
    public required IReadOnlyList<EndedPostInfo> Ended { get; init; }

    public required long MaxLamport { get; init; }
}

public sealed record EndedPostInfo : JsonRecord
{
    public required string EventId { get; init; }

    public required string Author { get; init; }

    public required string Reason { get; init; }
}

public sealed record MarketListMeta : JsonRecord
{
    /// <summary>Whether there are more.</summary>
    public required bool Truncated { get; init; }

    /// <summary>How long the serving node took.</summary>
    public double Ms { get; init; }

    public required string ServedBy { get; init; }

    public required string ServedByName { get; init; }
}

public sealed record MarketSearchRequest : JsonRecord
{
    public required string Query { get; init; }

    public string? Category { get; init; }

    /// <summary>How many, from 1 to 50; 10 by default.</summary>
    public long? K { get; init; }
}

public sealed record MarketSearchAnswer : JsonRecord
{
    public required MarketSearchInfo Output { get; init; }

    public required SearchMeta Meta { get; init; }
}

public sealed record MarketSearchInfo : JsonRecord
{
    /// <summary>The best first.</summary>
    public required IReadOnlyList<PostInfo> Posts { get; init; }

    public required long MaxLamport { get; init; }
}
