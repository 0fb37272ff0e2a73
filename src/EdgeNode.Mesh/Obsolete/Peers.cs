using EdgeNode.Core.Storage;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Mesh.Peers;

public sealed partial class LocalNode
{
    [Obsolete("Use AddMesh, and take this from the container.")]
    public LocalNode(
        Identity identity, MeshSettings settings, Bulletins bulletins, IMembership membership, Store store,
        Random random)
        : this(identity, new Current<MeshSettings>(settings), bulletins, membership, store, random)
    {
    }
}

public sealed partial class PeerTable
{
    [Obsolete("Use AddMesh, and take this from the container.")]
    public PeerTable(
        LocalNode local, MeshSettings settings, Bulletins bulletins, LinkManager links, Store store,
        LinkContext context)
        : this(local, new Current<MeshSettings>(settings), bulletins, links, store, context)
    {
        Load();
        Attach();
    }
}
