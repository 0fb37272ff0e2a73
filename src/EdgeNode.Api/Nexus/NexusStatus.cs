namespace EdgeNode.Api;

/// <summary>This node as an agent of a Nexus network.</summary>
public sealed record NexusStatus : JsonRecord
{
    /// <summary>Its libp2p peer id.</summary>
    public required string Id { get; init; }

    public required string Role { get; init; }

    public required IReadOnlyList<string> Addresses { get; init; }

    /// <summary>How many agents are connected.</summary>
    public required long Connected { get; init; }

    public required IReadOnlyList<string> Rooms { get; init; }

    public required IReadOnlyList<string> Capabilities { get; init; }

    /// <summary>The CID of its profile.</summary>
    public string? Profile { get; init; }
}
