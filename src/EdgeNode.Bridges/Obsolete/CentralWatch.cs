using EdgeNode.Bridges.Foreign;

namespace EdgeNode.Bridges.Hart.Safety;

public sealed partial class CentralWatch
{
    [Obsolete("Use CentralWatch.Open.")]
    public CentralWatch(BridgeContext node)
        : this(node, ReadSaved(node.Store))
    {
    }
}
