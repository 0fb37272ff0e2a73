namespace EdgeNode.Api;

public sealed record HartStatus : JsonRecord
{
    /// <summary>This node's id, as HART spells it.</summary>
    public required string Id { get; init; }

    /// <summary>In hex.</summary>
    public required string PublicKey { get; init; }

    public required string GuardrailHash { get; init; }

    /// <summary>connected, disconnected, degraded or restricted. Null when the settings name no central.</summary>
    public string? Central { get; init; }

    public required IReadOnlyList<HartPeerInfo> Peers { get; init; }

    public required HartTrafficInfo Traffic { get; init; }
}

public sealed record HartPeerInfo : JsonRecord
{
    public required string Id { get; init; }

    public required string Name { get; init; }

    /// <summary>In hex.</summary>
    public required string PublicKey { get; init; }

    public required string Url { get; init; }

    /// <summary>flat, local, regional or central.</summary>
    public required string Tier { get; init; }

    /// <summary>active or stale.</summary>
    public required string Status { get; init; }

    /// <summary>verified, suspicious or banned.</summary>
    public required string Integrity { get; init; }

    /// <summary>How many of this node's challenges it has answered.</summary>
    public required long Audits { get; init; }

    public required bool Linked { get; init; }

    /// <summary>Whether its list has this node as verified. Null until its list has been seen.</summary>
    public bool? ListsUs { get; init; }

    /// <summary>Its score for this node. HART bans at 80.</summary>
    public required double OurFraudScore { get; init; }
}

/// <summary>What each channel has carried, over all links. One that has carried nothing is left out.</summary>
public sealed record HartTrafficInfo : JsonRecord
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public HartChannelInfo? Control { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public HartChannelInfo? Compute { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public HartChannelInfo? Dispatch { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public HartChannelInfo? Gossip { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public HartChannelInfo? Federation { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public HartChannelInfo? Hivemind { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public HartChannelInfo? Events { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public HartChannelInfo? Ralt { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public HartChannelInfo? Sensor { get; init; }
}

public sealed record HartChannelInfo : JsonRecord
{
    /// <summary>Frames sent.</summary>
    public required long Sent { get; init; }

    /// <summary>Frames received.</summary>
    public required long Recv { get; init; }

    public required long BytesSent { get; init; }

    public required long BytesRecv { get; init; }
}
