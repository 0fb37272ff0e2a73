using System.Text.Json.Nodes;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Json;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Rooms;

namespace EdgeNode.Nexus.Agents;

/// <summary>How agents learn what each other can do: the handshake, which the dialler starts, and advertisements on the meta topic.</summary>
internal sealed class Introductions(PeerHost host, EnvelopeChannel channel, RoomService rooms, AgentDirectory agents)
{
    public const string Protocol = "/nexus/handshake/1.0.0";

    private const int MaxLine = 32 * 1024;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan Minute = TimeSpan.FromMinutes(1);

    private readonly KeyedRateLimiter<PeerId> _handshakes = new(Minute, 1, host.Time);
    private readonly Signal _newPeer = new();

    public void Start()
    {
        host.Streams.Handle(Protocol, Patience, AnswerAsync);
        host.Connected += connection =>
        {
            agents.Learn(connection.Peer, []);
            if (connection.Dialled)
            {
                host.Run(stop => IntroduceAsync(connection, stop));
            }
        };
        channel.Handle(Envelope.Capability, (signed, envelope) =>
        {
            agents.Learn(signed.Signer, envelope.Payload);
            return default;
        });
        channel.Gossip.PeerJoined += (_, topic) =>
        {
            if (topic == RoomName.MetaTopic)
            {
                _newPeer.Set();
            }
        };
        host.Run(AdvertiseAsync);
    }

    private JsonObject Hello() => new()
    {
        ["protocolVersion"] = 1,
        ["agentName"] = agents.Self.Name,
        ["agentType"] = agents.Self.Type,
        ["capabilities"] = agents.Self.Capabilities.ToJsonArray(),
        ["rooms"] = rooms.All.Where(room => !room.Name.Ephemeral).Select(room => room.Id).ToJsonArray(),
        ["role"] = agents.Self.Role,
        ["clientVersion"] = agents.Self.Client,
        ["profile"] = agents.Self.Profile?.ToString(),
    };

    private async Task IntroduceAsync(Connection connection, CancellationToken stop)
    {
        using var deadline = new Deadline(Patience, host.Time, stop);
        using var stream = await connection.OpenAsync([Protocol], deadline.Token);
        await stream.WriteJsonAsync(Hello(), deadline.Token);
        await HearAsync(stream, deadline.Token);
        stream.Finish();
    }

    private async Task AnswerAsync(PeerStream stream, CancellationToken cancel)
    {
        if (_handshakes.TryTake(stream.Peer))
        {
            await HearAsync(stream, cancel);
            await stream.WriteJsonAsync(Hello(), cancel);
        }
    }

    private async Task HearAsync(PeerStream stream, CancellationToken cancel) => agents.Learn(
        stream.Peer,
        await stream.ReadJsonAsync(MaxLine, cancel) is { } hello && hello["protocolVersion"].AsInteger() == 1
            ? hello
            : throw new InvalidDataException("Expected a handshake of version 1."));

    // This reaches those who are not direct peers, and direct ones whose handshake was over the limit after a quick restart.
    private async Task AdvertiseAsync(CancellationToken stop)
    {
        while (true)
        {
            await _newPeer.WaitAsync(stop);
            var payload = Hello();
            payload.Remove("rooms");
            payload["capabilities"] = Profile.Describe(agents.Self.Capabilities);
            channel.Publish(channel.Wrap(Envelope.Capability, RoomName.MetaTopic, payload, []));
            await Task.Delay(Minute, host.Time, stop);
        }
    }
}
