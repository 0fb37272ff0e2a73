using EdgeNode.Bridges.Hart;
using EdgeNode.Bridges.HearthNet;
using EdgeNode.Bridges.MeshTransport;
using EdgeNode.Bridges.Mqtt;
using EdgeNode.Core.Lifetime;

namespace EdgeNode.Bridges;

/// <summary>Each bridge is a phase of its own, which can stop and start anew while the node runs on.</summary>
public static class BridgePhases
{
    public static Phase Hart { get; } = new("hart", typeof(HartBridge));

    public static Phase HearthNet { get; } = new("hearthnet", typeof(HearthNetBridge));

    public static Phase MeshTransport { get; } = new("mesh_transport", typeof(TransportBridge));

    /// <summary>The backlog stops last, so that it saves the results of the commands that the stop cut short.</summary>
    public static Phase Mqtt { get; } = new(
        "mqtt",
        typeof(Backlog),
        typeof(OwnBoards),
        typeof(ReloadWatch),
        typeof(TopicRelay),
        typeof(MqttCommands),
        typeof(MqttGateway));
}
