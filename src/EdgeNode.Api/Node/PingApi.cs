namespace EdgeNode.Api;

public static class PingApi
{
    public static OperationSet All { get; } = new("Node");

    public static Operation<PingRequest, PingAnswer> Ping { get; } = All.Post<PingRequest, PingAnswer>(
        "/v1/ping", Role.Operate, "Measure round trips to a member");
}

public sealed record PingRequest : JsonRecord
{
    public const long MostCount = 500_000;
    public const long MostSize = 16 * 1024;
    public const long MostWindow = 200;

    /// <summary>A name, an id or an unambiguous id prefix.</summary>
    public required string Node { get; init; }

    /// <summary>How many round trips to time, from 1 to 500,000; 3 by default.</summary>
    public long? Count { get; init; }

    /// <summary>The bytes that each carries both ways, from 0, the default, to 16,384.</summary>
    public long? Size { get; init; }

    /// <summary>How many are under way at once, from 1, the default, to 200.</summary>
    public long? Window { get; init; }
}

public sealed record PingAnswer : JsonRecord
{
    public required string Id { get; init; }

    public required string Name { get; init; }

    /// <summary>lan, public, overlay or relay.</summary>
    public required string Path { get; init; }

    /// <summary>The name of the member that relays the link.</summary>
    public string? Via { get; init; }

    /// <summary>The median round trip, in milliseconds.</summary>
    public required double RttMs { get; init; }

    /// <summary>Round trips a second.</summary>
    public required long PerSecond { get; init; }

    /// <summary>How the link travels and why, for people.</summary>
    public required string Route { get; init; }
}
