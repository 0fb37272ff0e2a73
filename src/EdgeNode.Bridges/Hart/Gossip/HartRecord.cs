using System.Text.Json.Nodes;
using EdgeNode.Core.Keys;

namespace EdgeNode.Bridges.Hart.Gossip;

/// <summary>What a HART node has proved about itself.</summary>
/// <param name="Id">Its id in gossip, which a stock node changes at every start.</param>
/// <param name="Timestamp">In Unix seconds; 0 when the node only answered a challenge.</param>
public sealed record HartRecord(NodeId Key, string Id, Uri Url, string Name, string Tier, double Timestamp)
{
    public long AgentCount { get; init; }

    public string? CodeHash { get; init; }

    /// <summary>It reads msgpack and answers requests on a link. A stock node does neither.</summary>
    public bool IsExtended { get; init; }

    /// <summary>The record as it came, kept only when its signature covers every field, so that others can verify it in turn.</summary>
    public JsonObject? Relayable { get; init; }
}
