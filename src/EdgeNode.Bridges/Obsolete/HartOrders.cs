using EdgeNode.Bridges.Foreign;
using EdgeNode.Core.Keys;

namespace EdgeNode.Bridges.Hart.Safety;

public sealed partial class HartOrders
{
    [Obsolete("Use HartOrders.Open.")]
    public HartOrders(BridgeContext node, NodeId? master)
        : this(node.Store, node.Halt, node.Clock, master) => Migrate(node.Store);
}
