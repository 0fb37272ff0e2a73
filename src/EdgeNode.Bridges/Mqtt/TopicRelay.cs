using System.Text;
using System.Text.Json.Nodes;
using System.Text.Unicode;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Topics;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Bridges.Mqtt;

/// <summary>Passes topics between the mesh and the broker. What came from a broker is marked, and no gateway sends it to one again.</summary>
internal sealed class TopicRelay(
    MqttSettings settings, MqttLayout layout, TopicHub topics, Backlog backlog, GatewayElection election, OwnBoards boards, Identity identity, Metrics metrics,
    TimeProvider time, ILogger<TopicRelay> log) : LoopService(time, log)
{
    private const string Origin = "mqtt";

    private readonly string _self = MqttLayout.KeyOf(identity.Id);
    private readonly Counter _dropped = Backlog.DroppedIn(metrics);

    public void Import(Arrival arrival)
    {
        // What the broker replays at each connection is old news, and the mesh's topics are live.
        if (arrival.Replayed || !election.SpeaksFor(_self) || !settings.Subscribe.Any(filter => MqttFilter.Overlap(filter, arrival.Topic)))
        {
            return;
        }

        try
        {
            topics.Publish(MqttLayout.ToMesh(arrival.Topic), Understand(arrival.Payload), TopicScope.Own, Origin);
        }
        catch (EdgeNodeException e)
        {
            _dropped.Add();
            Log.LogWarning("An MQTT message was not passed on: {Reason}", e.Message);
        }
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        using var wanted = settings.Publish.Count == 0 ? null : topics.Subscribe(settings.Publish);
        for (var lost = 0L; wanted is not null;)
        {
            var message = await wanted.ReadAsync(stop);
            var missed = wanted.Dropped - lost;
            _dropped.Add(missed);
            lost += missed;
            if (message.Origin != Origin && message.Scope != TopicScope.Local && election.SpeaksFor(boards.Find(message.From)?.Key ?? _self))
            {
                backlog.Add(new BrokerMessage(layout.FromMesh(message.From, message.Topic), message.Payload.AsText() ?? Encoding.UTF8.GetString(message.Json.Span)));
            }
        }
    }

    /// <summary>JSON stays JSON, other text becomes a string, and anything else is wrapped.</summary>
    private static JsonNode? Understand(byte[] payload)
    {
        try
        {
            return StrictJson.Parse(payload);
        }
        catch (EdgeNodeException)
        {
            return Utf8.IsValid(payload) ? Encoding.UTF8.GetString(payload) : new JsonObject { ["data_b64"] = Convert.ToBase64String(payload) };
        }
    }
}
