using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.Hart.Gossip;
using EdgeNode.Bridges.Hart.Safety;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Topics;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Bridges.Hart;

public sealed partial class HartBridge
{
    [Obsolete("Use BridgeWiring.AddHart.")]
    public HartBridge(
        BridgeContext node,
        HartSettings settings,
        MeshSettings mesh,
        Beacons beacons,
        LinkEndpoint endpoint,
        TopicHub topics)
        : this(
            node,
            settings,
            HartProfile.Named(mesh.Profile.Name),
            new HartMeshHooks(beacons, endpoint, node.Halt),
            topics,
            HartOrders.Open(node, settings.MasterKey),
            OpenCentral(node, settings)) => Attach();
}
