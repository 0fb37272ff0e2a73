using System.Text.Json.Nodes;

namespace EdgeNode.Bridges.Hart.PeerLink;

/// <summary>How many frames and bytes each channel has carried, over all links.</summary>
public sealed class HartTraffic
{
    private readonly Dictionary<string, (long Sent, long Received, long BytesSent, long BytesReceived)> _channels = [];

    public void Count(string channel, bool sent, int bytes)
    {
        lock (_channels)
        {
            var sum = _channels.GetValueOrDefault(channel);
            _channels[channel] = sent
                ? sum with { Sent = sum.Sent + 1, BytesSent = sum.BytesSent + bytes }
                : sum with { Received = sum.Received + 1, BytesReceived = sum.BytesReceived + bytes };
        }
    }

    public JsonObject ToJson()
    {
        var json = new JsonObject();
        lock (_channels)
        {
            foreach (var (channel, sum) in _channels)
            {
                json[channel] = new JsonObject
                {
                    ["sent"] = sum.Sent,
                    ["recv"] = sum.Received,
                    ["bytes_sent"] = sum.BytesSent,
                    ["bytes_recv"] = sum.BytesReceived,
                };
            }
        }

        return json;
    }
}
