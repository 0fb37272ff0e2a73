namespace EdgeNode.Api;

public sealed record HearthNetStatus : JsonRecord
{
    /// <summary>The nodes in use.</summary>
    public required IReadOnlyList<HearthNetPeerInfo> Peers { get; init; }

    /// <summary>Those that were heard, and that the settings do not name.</summary>
    public required IReadOnlyList<ScannedNodeInfo> Unused { get; init; }
}

public sealed record HearthNetPeerInfo : JsonRecord
{
    /// <summary>What a call takes to name it, like hearthnet:192.168.1.21:7080.</summary>
    public required string Label { get; init; }

    public required string Name { get; init; }

    public required string Url { get; init; }

    /// <summary>Why the last visit failed. Null after a good one.</summary>
    public string? Failure { get; init; }

    /// <summary>What this node routes to it.</summary>
    public required IReadOnlyList<string> Capabilities { get; init; }
}

public sealed record HearthNetEventInfo : JsonRecord
{
    /// <summary>Always false: no member signed it.</summary>
    public required bool Verified { get; init; }

    /// <summary>The peer or guest that it came from.</summary>
    public required string Source { get; init; }

    /// <summary>As it came, under the contract's field names.</summary>
    public required JsonObject Event { get; init; }
}
