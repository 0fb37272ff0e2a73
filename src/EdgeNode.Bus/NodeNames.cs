using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Bus;

/// <summary>What nodes are called in text for people.</summary>
public sealed class NodeNames(Identity identity, PeerTable peers)
{
    /// <summary>This node's name.</summary>
    public string Own => peers.NameOf(identity.Id);

    /// <summary>The short id when the name is unknown.</summary>
    public string NameOf(NodeId id)
    {
        if (id == identity.Id)
        {
            return Own;
        }

        return peers.RecordOf(id)?.Name ?? peers.NameOf(id);
    }
}
