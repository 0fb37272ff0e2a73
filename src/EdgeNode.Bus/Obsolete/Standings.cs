using EdgeNode.Core.Keys;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Bus;

[Obsolete("Use CallerResolver, and NodeNames for NameOf.")]
public sealed class Standings(Identity identity, IMembership membership, PeerTable peers)
{
    public NodeId Self => Callers.Self;

    public NodeId? Community => Callers.Community;

    internal CallerResolver Callers { get; } = new(identity, membership);

    internal NodeNames Names { get; } = new(identity, peers);

    public Caller Identify(NodeId id) => Callers.Identify(id);

    public string NameOf(NodeId id) => Names.NameOf(id);
}
