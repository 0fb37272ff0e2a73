using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bus.Http;
using EdgeNode.Community.Log;
using EdgeNode.Core.Json;

namespace EdgeNode.Bridges.HearthNet;

public sealed partial class HearthNetBridge
{
    [Obsolete("Use BridgeWiring.AddHearthNet.")]
    public HearthNetBridge(BridgeContext node, HearthNetSettings settings, HttpDoor door, EventLog log)
        : this(node, settings, door, log, UnverifiedEvents.Open(node.Store)) => Attach();

    [Obsolete("Use Peers and Unused.")]
    public JsonObject Status() => new()
    {
        ["peers"] = Peers.ToJsonArray(peer => new JsonObject
        {
            ["label"] = peer.Label,
            ["name"] = peer.Name,
            ["url"] = peer.Address.ToString(),
            ["failure"] = peer.Failure,
            ["capabilities"] = peer.Routed.ToJsonArray(),
        }),
        ["unused"] = Unused.ToJsonArray(other => other.ToSighted().ToJson()),
    };
}
