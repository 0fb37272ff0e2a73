using EdgeNode.Bridges.Foreign;
using EdgeNode.Bus.Http;
using EdgeNode.Community.Log;

namespace EdgeNode.Bridges.HearthNet;

public sealed partial class HearthNetBridge
{
    [Obsolete("Use BridgeWiring.AddHearthNet.")]
    public HearthNetBridge(BridgeContext node, HearthNetSettings settings, HttpDoor door, EventLog log)
        : this(node, settings, door, log, UnverifiedEvents.Open(node.Store)) => Attach();
}
