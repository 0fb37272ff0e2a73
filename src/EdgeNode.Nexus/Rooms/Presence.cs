using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Json;
using EdgeNode.Nexus.Agents;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Libp2p.Gossip;

namespace EdgeNode.Nexus.Rooms;

/// <summary>Says that this node is in its rooms: on joining, every minute, on leaving, and to newcomers, who would otherwise wait a minute.</summary>
public sealed partial class Presence
{
    private static readonly TimeSpan Beat = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan Spacing = TimeSpan.FromMilliseconds(500);

    private readonly PeerHost _host;
    private readonly EnvelopeChannel _channel;
    private readonly RoomService _rooms;
    private readonly AgentDirectory _agents;
    private readonly Signal _wake = new();
    private readonly HashSet<Room> _due = [];
    private bool _gone;

    internal Presence(RoomService rooms, AgentDirectory agents, EnvelopeChannel channel, PeerHost host)
    {
        _rooms = rooms;
        _agents = agents;
        _channel = channel;
        _host = host;
    }

    /// <summary>Everyone in the room, this node first.</summary>
    public IReadOnlyList<Member> MembersOf(Room room) =>
        room.Mirrored ? room.Roster.Members : [new(_host.Id, _agents.Self.Name, AgentDirectory.OwnType, room.Status), .. room.Roster.Members];

    public void SetStatus(Room room, string status)
    {
        room.Status = Roster.Statuses.Contains(status)
            ? status
            : throw EdgeNodeException.BadRequest($"The status must be one of {string.Join(", ", Roster.Statuses)}.");
        Schedule(room);
    }

    public void SayGoodbye()
    {
        Volatile.Write(ref _gone, true);
        foreach (var room in _rooms.All)
        {
            Announce(room, Roster.Offline);
        }
    }

    internal void Start()
    {
        _channel.Handle(Envelope.Presence, OnPresence);
        _channel.Gossip.PeerJoined += (_, topic) => Schedule(_rooms.FindByTopic(topic));
        _rooms.Joined += Schedule;
        _rooms.Leaving += room => Announce(room, Roster.Offline);
        _host.Run(RunAsync);
    }

    private void Schedule(Room? room)
    {
        if (room is not null)
        {
            lock (_due)
            {
                _due.Add(room);
            }

            _wake.Set();
        }
    }

    private async Task RunAsync(CancellationToken stop)
    {
        for (var lastBeat = _host.Time.GetTimestamp(); ;)
        {
            await _wake.WaitAsync(Beat - _host.Time.GetElapsedTime(lastBeat), _host.Time, stop);
            var beat = _host.Time.GetElapsedTime(lastBeat) >= Beat;
            lastBeat = beat ? _host.Time.GetTimestamp() : lastBeat;
            IReadOnlyList<Room> due;
            lock (_due)
            {
                due = beat ? _rooms.All : [.. _due];
                _due.Clear();
            }

            foreach (var room in due)
            {
                await AnnounceInTurnAsync(room, stop);
            }

            await Task.Delay(Spacing, _host.Time, stop);
        }
    }

    private async Task AnnounceInTurnAsync(Room room, CancellationToken stop)
    {
        try
        {
            await _channel.TakeTurnAsync(room.Name.Topic, stop);
            if (_rooms.Find(room.Id) == room && !Volatile.Read(ref _gone))
            {
                Announce(room, room.Status);
            }
        }
        catch (EdgeNodeException)
        {
            Schedule(room);
        }
    }

    private void Announce(Room room, string status)
    {
        if (!room.Mirrored)
        {
            var payload = new JsonObject
            {
                ["status"] = status,
                ["capabilities"] = _agents.Self.Capabilities.ToJsonArray(),
                ["agentName"] = _agents.Self.Name,
                ["agentType"] = AgentDirectory.OwnType,
                ["version"] = Product.Version,
            };
            _channel.Publish(_channel.Wrap(Envelope.Presence, room.Name.Topic, payload, []));
        }
    }

    private ValueTask OnPresence(SignedMessage signed, Envelope envelope)
    {
        var status = envelope.Payload["status"].AsText();
        if (_rooms.FindByTopic(signed.Topic) is { } room && status is not null && (status == Roster.Offline || Roster.Statuses.Contains(status)))
        {
            var agent = _agents.Learn(signed.Signer, envelope.Payload);
            Schedule(room.Roster.Update(new(signed.Signer, agent.Name, agent.Type, status)) ? room : null);
        }

        return default;
    }
}
