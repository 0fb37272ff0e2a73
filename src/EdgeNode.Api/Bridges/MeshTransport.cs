namespace EdgeNode.Api;

/// <summary>What another node's trust store needs of this one, and whom this one trusts.</summary>
public sealed record TransportStatus : JsonRecord
{
    public required string Id { get; init; }

    /// <summary>The Ed25519 key, in base64.</summary>
    public required string PublicKey { get; init; }

    /// <summary>In base64.</summary>
    [JsonPropertyName("x25519_key")]
    public required string X25519Key { get; init; }

    public required IReadOnlyList<TransportPeerInfo> Peers { get; init; }
}

public sealed record TransportPeerInfo : JsonRecord
{
    /// <summary>Its label, like transport:gateway.</summary>
    public required string Name { get; init; }

    public required string Url { get; init; }

    public required bool Reachable { get; init; }

    /// <summary>The envelopes that wait to be posted to it.</summary>
    public required long Waiting { get; init; }
}

public sealed record TransportTaskRequest : JsonRecord
{
    public const long MaxTtlSeconds = 30 * 24 * 3600;

    /// <summary>A trusted node's name, label or id.</summary>
    public required string Node { get; init; }

    public required string Tool { get; init; }

    public JsonObject? Arguments { get; init; }

    /// <summary>How long to keep trying: a day by default, and 30 days at most.</summary>
    public long? TtlSeconds { get; init; }
}

public sealed record TransportTaskAnswer : JsonRecord
{
    public required string Id { get; init; }

    /// <summary>Always queued.</summary>
    public required string State { get; init; }
}

public sealed record TransportTaskInfo : JsonRecord
{
    public required string Id { get; init; }

    public required string To { get; init; }

    /// <summary>queued, delivered, answered or expired.</summary>
    public required string State { get; init; }

    /// <summary>The other node's report as it came. Null until it has answered.</summary>
    public JsonNode? Result { get; init; }
}
