using EdgeNode.Core.Keys;
using EdgeNode.Core.Text;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Daemon.Mail;

internal static class FormerMembers
{
    /// <summary>
    /// Finds a member as usual, and else a node that is a member no more but whose messages are still here.
    /// </summary>
    public static NodeId ResolveAmong(this PeerTable peers, string name, Func<IEnumerable<NodeId>> correspondents)
    {
        try
        {
            return peers.Resolve(name);
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.NotFound)
        {
            var found = correspondents()
                .Where(former => Names.Same(peers.NameOf(former), name) || former.Short == name)
                .ToList();
            if (found is [var only])
            {
                return only;
            }

            throw;
        }
    }
}
