namespace EdgeNode.Api;

public sealed record LogEventsRequest : JsonRecord
{
    /// <summary>One event type, or the start of some that ends with a dot.</summary>
    public string? Type { get; init; }

    /// <summary>Only events above this Lamport value; -1, the default, is before the first.</summary>
    public long? After { get; init; }
}

public sealed record LogEventInfo : JsonRecord
{
    /// <summary>The author's name, or "the root key".</summary>
    public required string By { get; init; }

    /// <summary>The name of the member that the event is about.</summary>
    public string? Target { get; init; }

    /// <summary>The signed event, in the contract's envelope.</summary>
    public required JsonObject Event { get; init; }
}

public sealed record SignerAnswer : JsonRecord
{
    /// <summary>The id of the anchor or the root key that signed it.</summary>
    public required string Signer { get; init; }

    public required string Name { get; init; }
}

public sealed record RebuildAnswer : JsonRecord
{
    /// <summary>How many events the log holds.</summary>
    public required long Events { get; init; }
}
