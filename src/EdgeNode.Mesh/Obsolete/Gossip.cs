using EdgeNode.Core.Storage;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mesh.Gossip;

public sealed partial class Bulletins
{
    [Obsolete("Use AddMesh, and take this from the container.")]
    public Bulletins(Identity identity, IMembership membership, Store store, TimeProvider time, ILogger<Bulletins> log)
        : this(Load(store), identity, membership, store, time, log)
    {
    }
}

public sealed partial class GossipExchange
{
    [Obsolete("Use AddMesh, and take this from the container.")]
    public GossipExchange(Bulletins bulletins, PeerTable peers, MeshSettings settings, LinkRouter router)
        : this(bulletins, peers, new Current<MeshSettings>(settings), router)
    {
        Attach();
    }
}

public sealed partial class Gossiper
{
    [Obsolete("Use AddMesh, and take this from the container.")]
    public Gossiper(
        GossipExchange exchange, Bulletins bulletins, LinkManager links, Connector connector, PeerTable peers,
        IMembership membership, MeshSettings settings, Random random, TimeProvider time, ILogger<Gossiper> log)
        : this(
            new GossipQueue(exchange, bulletins, links, membership, time, log), connector, peers,
            new Current<MeshSettings>(settings), random, time, log)
    {
        Attach();
    }
}
