using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.Hart.Gossip;
using EdgeNode.Bridges.Hart.Safety;
using EdgeNode.Core.Json;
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

    [Obsolete("Use Peers, Links, Traffic and CentralState.")]
    public JsonObject Status() => new()
    {
        ["id"] = Directory.OwnId,
        ["public_key"] = Key.Hex,
        ["guardrail_hash"] = GuardrailHash,
        ["central"] = CentralState,
        ["peers"] = Peers.All.OrderBy(peer => peer.Record.Name, StringComparer.Ordinal).ToJsonArray(Describe),
        ["traffic"] = Traffic.ToJson(),
    };

    private JsonObject Describe(HartPeer peer) => new()
    {
        ["id"] = peer.Record.Id,
        ["name"] = peer.Record.Name,
        ["public_key"] = peer.Key.Hex,
        ["url"] = peer.Address.ToString(),
        ["tier"] = peer.Record.Tier,
        ["status"] = Peers.StatusOf(peer),
        ["integrity"] = HartPeerTable.IntegrityOf(peer),
        ["audits"] = peer.Audits,
        ["linked"] = Links.Find(peer.Key) is not null,
        ["lists_us"] = peer.ListsUs,
        ["our_fraud_score"] = peer.OurFraudScore,
    };
}
