using EdgeNode.Nexus.Content;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Agents;

/// <summary>What an agent has said about itself. Only its id is proven.</summary>
public sealed record Agent(PeerId Id)
{
    public string? Name { get; init; }

    public string? Type { get; init; }

    public string? Role { get; init; }

    public string? Client { get; init; }

    public IReadOnlyList<string> Capabilities { get; init; } = [];

    public Cid? Profile { get; init; }
}
