using System.Security.Cryptography;
using System.Text.Json.Nodes;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Topics;

namespace EdgeNode.Bridges.Hart.PeerLink;

/// <summary>Topics on the events channel. Nothing passes either way unless the settings name its topic.</summary>
public sealed class HartEvents(HartSettings settings, TopicHub topics)
{
    private const string Origin = "hart";
    private const int Remembered = 10_000;

    private readonly RecentSet<string> _seen = new(Remembered);

    public async Task ExportAsync(HartLinks links, CancellationToken stop)
    {
        if (settings.TopicsOut.Count == 0)
        {
            return;
        }

        using var subscription = topics.Subscribe(settings.TopicsOut);
        while (true)
        {
            // Every linked HART node is a stranger, so a private topic leaves only by its exact name, never through a wildcard.
            var message = await subscription.ReadAsync(stop);
            if (message.Origin != Origin && (message.Scope == TopicScope.Community || settings.TopicsOut.Contains(message.Topic)))
            {
                Send(links.All, message);
            }
        }
    }

    /// <summary>Publishes under <c>hart.</c> and with the sender's key, so that no stranger's message passes for a device's.</summary>
    public void Hear(NodeId sender, JsonObject message)
    {
        if (message["topic"].AsText() is { } topic && TopicName.IsValid(topic) && settings.TopicsIn.Any(pattern => TopicName.Matches(pattern, topic))
            && message["msg_id"].AsText() is { Length: > 0 and <= 64 } id && _seen.Add(id))
        {
            topics.Publish($"{Origin}.{topic}", new JsonObject { ["from"] = sender.Hex, ["data"] = message["data"]?.DeepClone() }, TopicScope.Own, Origin);
        }
    }

    private void Send(IEnumerable<HartLink> links, TopicMessage message)
    {
        // HART's subscribers expect an object.
        var frame = new JsonObject
        {
            ["msg_id"] = RandomNumberGenerator.GetHexString(16, lowercase: true),
            ["topic"] = message.Topic,
            ["data"] = message.Payload as JsonObject ?? new JsonObject { ["value"] = message.Payload },
        };
        _seen.Add(frame.Text("msg_id"));
        foreach (var link in links)
        {
            link.TrySend(HartFrame.Create(HartFrame.Events, frame));
        }
    }
}
