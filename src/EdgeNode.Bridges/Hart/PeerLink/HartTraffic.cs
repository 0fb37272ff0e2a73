using System.Text.Json.Nodes;

namespace EdgeNode.Bridges.Hart.PeerLink;

/// <summary>The frames and bytes that one channel has carried.</summary>
public sealed record ChannelTraffic(long Sent, long Received, long BytesSent, long BytesReceived);

/// <summary>How many frames and bytes each channel has carried, over all links.</summary>
public sealed class HartTraffic
{
    private static readonly ChannelTraffic None = new(0, 0, 0, 0);

    private readonly Dictionary<string, ChannelTraffic> _channels = [];

    public void Count(string channel, bool sent, int bytes)
    {
        lock (_channels)
        {
            var sum = _channels.GetValueOrDefault(channel) ?? None;
            _channels[channel] = sent
                ? sum with { Sent = sum.Sent + 1, BytesSent = sum.BytesSent + bytes }
                : sum with { Received = sum.Received + 1, BytesReceived = sum.BytesReceived + bytes };
        }
    }

    /// <returns>Null for a channel that has carried nothing.</returns>
    public ChannelTraffic? Find(string channel)
    {
        lock (_channels)
        {
            return _channels.GetValueOrDefault(channel);
        }
    }

    /// <summary>As HART's telemetry has it.</summary>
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
