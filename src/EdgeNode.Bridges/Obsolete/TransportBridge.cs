using EdgeNode.Bridges.Foreign;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mail;

namespace EdgeNode.Bridges.MeshTransport;

public sealed partial class TransportBridge
{
    [Obsolete("Use BridgeWiring.AddMeshTransport.")]
    public TransportBridge(BridgeContext node, TransportSettings settings, MailOptions mail)
        : this(
            node,
            settings,
            TaskStore.Open(node.Store, node.DataKey),
            ToolJobs.Open(node.Store, node.DataKey),
            new Current<MailOptions>(mail))
    {
    }
}
