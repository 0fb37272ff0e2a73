using System.Security.Cryptography;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;

namespace EdgeNode.Bridges.Hart.PeerLink;

/// <summary>Topics on the events channel. Nothing passes either way unless the settings name its topic.</summary>
public sealed class HartEvents(HartSettings settings)
{
    private const int Remembered = 10_000;

    private readonly RecentSet<string> _seen = new(Remembered);

    /// <summary>The sender's key, the topic and the data.</summary>
    public event Action<NodeId, string, JsonNode?>? Received;

    public void Send(IEnumerable<HartLink> links, string topic, JsonNode? data)
    {
        if (!settings.TopicsOut.Covers(topic))
        {
            return;
        }

        // HART's subscribers expect an object.
        var message = new JsonObject
        {
            ["msg_id"] = RandomNumberGenerator.GetHexString(16, lowercase: true),
            ["topic"] = topic,
            ["data"] = data is JsonObject ? data.DeepClone() : new JsonObject { ["value"] = data?.DeepClone() },
        };
        _seen.Add(message.Text("msg_id"));
        foreach (var link in links)
        {
            link.TrySend(HartFrame.Create(HartFrame.Events, message));
        }
    }

    public void Hear(NodeId sender, JsonObject message)
    {
        if (message["topic"].AsText() is { Length: <= 256 } topic && settings.TopicsIn.Covers(topic)
            && message["msg_id"].AsText() is { Length: > 0 and <= 64 } id && _seen.Add(id))
        {
            Received?.Invoke(sender, topic, message["data"]?.DeepClone());
        }
    }
}
