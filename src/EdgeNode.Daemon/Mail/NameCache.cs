using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Daemon.Mail;

/// <summary>Looks up each node's name once, for a listing with many lines.</summary>
internal sealed class NameCache(PeerTable peers)
{
    private readonly Dictionary<NodeId, string> _names = [];

    public string Of(NodeId node)
    {
        if (!_names.TryGetValue(node, out var name))
        {
            name = peers.NameOf(node);
            _names[node] = name;
        }

        return name;
    }
}
