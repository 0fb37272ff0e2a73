using EdgeNode.Bridges.Foreign;

namespace EdgeNode.Bridges.MeshTransport;

public sealed partial class TransportRoutes
{
    [Obsolete("Use the constructor that takes ToolJobs.")]
    public TransportRoutes(
        BridgeContext node,
        TransportSettings settings,
        TransportTools tools,
        TaskInbox inbox,
        CancellationToken stopping)
        : this(node, settings, tools, inbox, ToolJobs.Open(node.Store, node.DataKey), stopping)
    {
    }
}
