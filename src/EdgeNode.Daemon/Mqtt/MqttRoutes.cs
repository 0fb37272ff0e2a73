using EdgeNode.Bridges.Mqtt;

namespace EdgeNode.Daemon.Mqtt;

internal sealed class MqttRoutes(OptionalParts optional)
{
    public void Map(ApiRoutes api) => api.Serve(MqttApi.Entities, ListEntities);

    /// <returns>Null while the gateway is off.</returns>
    public MqttStatus? Status()
    {
        if (optional.Find<MqttReport>() is not { } gateway)
        {
            return null;
        }

        return new MqttStatus
        {
            Broker = gateway.Broker,
            Connected = gateway.Connected,
            Buffered = gateway.Buffered,
            SpeaksFor = gateway.SpeaksFor,
            UnmatchedCommands = gateway.UnmatchedCommands,
        };
    }

    private static MqttEntityInfo Describe(EntityReport entity) => new()
    {
        Node = entity.Node,
        Name = entity.Name,
        State = entity.State,
        Unit = entity.Unit,
        StateTopic = entity.StateTopic,
        CommandTopic = entity.CommandTopic,
    };

    private IReadOnlyList<MqttEntityInfo> ListEntities(Nothing request, ApiCall call)
    {
        var gateway = optional.Find<MqttReport>(call) ?? throw new EdgeNodeException(
            ErrorCodes.BadState, "This node is no MQTT gateway. Set [mqtt] url and reload.");
        return [.. gateway.Entities.Select(Describe)];
    }
}
