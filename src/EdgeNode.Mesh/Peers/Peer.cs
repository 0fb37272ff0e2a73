using EdgeNode.Mesh.Links;

namespace EdgeNode.Mesh.Peers;

public enum PeerState
{
    Active,
    Stale,
    Dead,
}

/// <summary>Another node, as far as this one knew it at one moment.</summary>
public sealed record Peer
{
    public required NodeId Id { get; init; }

    /// <summary>The node's own choice, so it may be anything; the short id until it has been heard.</summary>
    public required string Name { get; init; }

    public required Relation Relation { get; init; }

    public required PeerState State { get; init; }

    /// <summary>Null until a member's record has arrived.</summary>
    public NodeRecord? Record { get; init; }

    /// <summary>Where to dial it, most promising first. Each has passed the dial policy.</summary>
    public IReadOnlyList<Uri> Urls { get; init; } = [];

    public Link? Link { get; init; }

    /// <summary>The time since it was last heard; null if it has not been since this node started.</summary>
    public TimeSpan? Silence { get; init; }

    public bool PairingOpen { get; init; }

    /// <summary>On its own word.</summary>
    public NodeId? Community { get; init; }
}
