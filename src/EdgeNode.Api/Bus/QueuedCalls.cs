namespace EdgeNode.Api;

public sealed record QueueAnswer : JsonRecord
{
    public required string Id { get; init; }
}

public sealed record ResultRequest : JsonRecord
{
    public required string Id { get; init; }

    /// <summary>Whether to answer only once the call is over.</summary>
    public bool Wait { get; init; }
}

public sealed record QueuedCallInfo : JsonRecord
{
    public required string Id { get; init; }

    public required string Node { get; init; }

    public required string NodeName { get; init; }

    public required string Capability { get; init; }

    /// <summary>One of queued, carried, delivered, expired, done, failed, interrupted and cancelled.</summary>
    public required string State { get; init; }

    /// <summary>Of a call that is done. It is null if the capability gave none.</summary>
    public JsonNode? Output { get; init; }

    /// <summary>Of a call that is done.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public JsonObject? Meta { get; init; }

    /// <summary>The code of a call that failed or was interrupted.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Error { get; init; }

    /// <summary>Why it failed or was interrupted, for people.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Message { get; init; }

    /// <summary>A call that is done has an output even when that is null.</summary>
    internal bool ShouldSerializeOutput() => State == QueuedCallStates.Done;
}

public static class QueuedCallStates
{
    public const string Queued = "queued";
    public const string Carried = "carried";
    public const string Delivered = "delivered";
    public const string Expired = "expired";
    public const string Done = "done";
    public const string Failed = "failed";
    public const string Interrupted = "interrupted";
    public const string Cancelled = "cancelled";
}
