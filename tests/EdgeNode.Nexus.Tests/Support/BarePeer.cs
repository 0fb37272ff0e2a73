using System.Net;
using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Libp2p.Gossip;
using EdgeNode.Nexus.Rooms;
using Microsoft.Extensions.Logging.Abstractions;

namespace EdgeNode.Nexus.Tests.Support;

/// <summary>A libp2p host with no protocols of its own, for tests that write their own bytes.</summary>
internal static class BarePeer
{
    public const string General = "/nexus/room/general";
    public const string Meshsub = "/meshsub/1.1.0";

    public static PeerHost Start(TimeProvider? time = null, int maxConnections = 32, SigningKey? key = null)
    {
        var host = new PeerHost(new(key ?? SigningKey.Generate()), time ?? TimeProvider.System, NullLogger.Instance, maxConnections);
        host.Listen(Multiaddr.From(IPAddress.Loopback, 0));
        return host;
    }

    public static async Task<PeerStream> OpenAsync(this PeerHost host, Multiaddr address, string protocol) =>
        await (await host.DialAsync(address, default)).OpenAsync([protocol], default);

    public static SignedMessage Chat(LocalPeer signer, string content, Action<JsonObject>? change = null, string topic = General)
    {
        var now = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();
        var json = new Envelope(Envelope.Chat, Guid.CreateVersion7().ToString(), now, signer.Id.ToString(), topic, new ChatDraft(content).ToPayload(), []).ToJson();
        change?.Invoke(json);
        return SignedMessage.Sign(signer, topic, json.ToUtf8(), new byte[8]);
    }

    public static SignedMessage Forged(SignedMessage genuine)
    {
        var bytes = genuine.Bytes.ToArray();
        bytes[^1] ^= 1;
        return SignedMessage.Parse(bytes)!;
    }

    public static ValueTask PublishAsync(this PeerStream stream, SignedMessage message) => stream.WriteAsync(Rpc.Publish(message), default);

    public static Task<T> Soon<T>(this Task<T> task) => task.WaitAsync(Wait.Patience);

    public static Task Soon(this Task task) => task.WaitAsync(Wait.Patience);
}
