namespace EdgeNode.Api;

public sealed record ScanRequest : JsonRecord
{
    public const long DefaultSeconds = 6;

    public const long MaxSeconds = 120;

    /// <summary>How long to listen: over 0 and at most 120, and 6 by default.</summary>
    public double? Seconds { get; init; }
}

/// <summary>A node that was heard. Everything in it is the node's own word.</summary>
public sealed record ScannedNodeInfo : JsonRecord
{
    /// <summary>edgenode, hart, hearthnet, mesh_transport or libp2p.</summary>
    public required string Kind { get; init; }

    public required string Id { get; init; }

    /// <summary>Empty if it gave none.</summary>
    public required string Name { get; init; }

    public required string Url { get; init; }

    /// <summary>Whether the announcement verifies under the key in it, whoever's key that is.</summary>
    public required bool Signed { get; init; }
}
