using EdgeNode.Bridges.Foreign;
using EdgeNode.Core.Keys;

namespace EdgeNode.Bridges.Hart.Gossip;

/// <summary>A HART node that was admitted. Times are monotonic timestamps.</summary>
public sealed record HartPeer(HartRecord Record, ForeignAddress Address, long HeardAt)
{
    public NodeId Key => Record.Key;

    /// <summary>We have announced ourselves since it appeared, moved or restarted.</summary>
    public bool Greeted { get; init; }

    /// <summary>Good exchanges that we started since the last try at a link.</summary>
    public int Exchanges { get; init; }

    /// <summary>Audits so far, which also picks the next kind of challenge.</summary>
    public int Audits { get; init; }

    /// <summary>Our score for it, on HART's scale.</summary>
    public int FraudScore { get; init; }

    public long? BannedAt { get; init; }

    /// <summary>Whether its list has this node as verified; null until we have seen its list.</summary>
    public bool? ListsUs { get; init; }

    /// <summary>Its score for this node.</summary>
    public double OurFraudScore { get; init; }
}
