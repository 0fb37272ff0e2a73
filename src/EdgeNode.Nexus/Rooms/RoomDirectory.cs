using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;
using EdgeNode.Nexus.Content;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Libp2p.Gossip;

namespace EdgeNode.Nexus.Rooms;

/// <param name="Joined">Null when this node is not in the room.</param>
/// <param name="Members">For a room that this node is not in, only its direct peers are counted.</param>
public sealed record RoomInfo(RoomName Name, RoomManifest? Manifest, Room? Joined, int Members);

/// <summary>The rooms that this node knows of: its own, its peers', and those announced on the meta topic. The first manifest for an id stands.</summary>
public sealed class RoomDirectory
{
    private const int MaxAnnounced = 128;

    private readonly PeerHost _host;
    private readonly EnvelopeChannel _channel;
    private readonly RoomService _rooms;
    private readonly PinStore _pins;
    private readonly Bitswap _bitswap;
    private readonly WorkQueue _work;
    private readonly OrderedDictionary<string, RoomManifest?> _announced = [];

    internal RoomDirectory(
        PeerHost host, EnvelopeChannel channel, RoomService rooms, PinStore pins, Bitswap bitswap, WorkQueue work)
    {
        _host = host;
        _channel = channel;
        _rooms = rooms;
        _pins = pins;
        _bitswap = bitswap;
        _work = work;
    }

    /// <summary>A room was announced on the meta topic.</summary>
    public event Action<RoomName>? Announced;

    public IReadOnlyList<RoomInfo> List()
    {
        var subscriptions = Subscriptions().ToList();
        List<RoomName> announced;
        lock (_announced)
        {
            // An ephemeral room lasts only while somebody is in it.
            announced = [.. _announced.Where(room => room.Value is not { Room.Ephemeral: true }).Select(room => new RoomName(room.Key))];
        }

        return
        [
            .. _rooms.All.Select(room => room.Name).Concat(subscriptions).Concat(announced).DistinctBy(name => name.Id).Take(512)
                .Select(name => _rooms.Find(name.Id) is { } room
                    ? new RoomInfo(name, ManifestOf(name.Id), room, room.Roster.Members.Count + (room.Mirrored ? 0 : 1))
                    : new RoomInfo(name, ManifestOf(name.Id), null, subscriptions.Count(other => other == name))),
        ];
    }

    /// <summary>The kind of room that an id stands for, as far as this node knows.</summary>
    /// <param name="id">As a person typed it.</param>
    public RoomName Resolve(string id) => Known(id) ?? Known(RoomName.ReadId(id)) ?? new(RoomName.ReadId(id));

    public RoomManifest? ManifestOf(string id) =>
        (_rooms.Find(id) is not null && _pins.Find(PinNames.Manifest(id)) is { } pin ? RoomManifest.Decode(_pins.Read(pin.Cid)) : null) ?? Heard(id);

    public async Task<Room> CreateAsync(RoomName name, string? title, string? description, CancellationToken cancel)
    {
        if (title?.Length > RoomManifest.MaxTitle || description?.Length > RoomManifest.MaxDescription)
        {
            var tooLong = title?.Length > RoomManifest.MaxTitle ? title : description;
            throw EdgeNodeException.BadRequest(
                $"A room's name may have {RoomManifest.MaxTitle} characters and its description "
                + $"{RoomManifest.MaxDescription}.{TextLength.Explain(tooLong)}");
        }

        if (List().Any(room => room.Name.Id == name.Id && room.Manifest is not null))
        {
            throw EdgeNodeException.BadRequest($"The room '{name.Id}' exists. Join it with: edgenode room join {name.Id}");
        }

        await _channel.TakeTurnAsync(RoomName.MetaTopic, cancel);
        var room = await _rooms.JoinAsync(name);
        var manifest = RoomManifest.Create(name, title ?? name.Id, description ?? "", _host.Id.ToString(), _channel.Clock.Now);
        await _pins.PinAsync(PinNames.Manifest(name.Id), Cid.DagJson, manifest.Block);
        var payload = new JsonObject { ["action"] = "room:created", ["roomId"] = name.Id, ["roomManifest"] = manifest.Cid.ToString() };
        _channel.Publish(_channel.Wrap(Envelope.Meta, RoomName.MetaTopic, payload, [manifest.Cid.ToString()]));
        return room;
    }

    internal void Start()
    {
        _channel.Handle(Envelope.Meta, OnMeta);
        _rooms.Joined += room => _work.Run(_ => KeepAsync(room.Id));
    }

    internal async Task LearnAsync(string id, Cid cid, PeerId? holder, CancellationToken cancel)
    {
        if (ManifestOf(id) is null && RoomManifest.Decode(await _bitswap.FetchAsync(cid, holder, cancel)) is { } manifest && manifest.Room.Id == id)
        {
            Note(id, manifest);
            await KeepAsync(id);
        }
    }

    private RoomName? Known(string id) =>
        _rooms.Find(id)?.Name ?? Subscriptions().FirstOrDefault(name => name.Id == id) ?? Heard(id)?.Room;

    private IEnumerable<RoomName> Subscriptions() => _host.Connections.Select(connection => connection.Peer).Distinct()
        .SelectMany(_channel.Gossip.TopicsOf).Select(RoomName.FromTopic).OfType<RoomName>();

    private RoomManifest? Heard(string id)
    {
        lock (_announced)
        {
            return _announced.GetValueOrDefault(id);
        }
    }

    private async Task KeepAsync(string id)
    {
        if (_rooms.Find(id) is { Name.Ephemeral: false } && Heard(id) is { } manifest && _pins.Find(PinNames.Manifest(id)) is null)
        {
            await _pins.PinAsync(PinNames.Manifest(id), Cid.DagJson, manifest.Block);
        }
    }

    private void Note(string id, RoomManifest? manifest)
    {
        lock (_announced)
        {
            _announced[id] = _announced.GetValueOrDefault(id) ?? manifest;
            if (_announced.Count > MaxAnnounced)
            {
                _announced.RemoveAt(0);
            }
        }
    }

    private ValueTask OnMeta(SignedMessage signed, Envelope envelope)
    {
        if (signed.Topic == RoomName.MetaTopic && envelope.Payload["action"].AsText() == "room:created" &&
            envelope.Payload["roomId"].AsText() is { } id && RoomName.IsValid(id))
        {
            var cid = Cid.TryParse(envelope.Payload["roomManifest"].AsText());
            var subscribed = Known(id) ?? new RoomName(id);
            _work.Run(async stop =>
            {
                await (cid is null ? Task.CompletedTask : LearnAsync(id, cid, holder: null, stop));

                // A creator that leaves before its manifest is fetched must not turn its ephemeral room into a lasting one.
                var name = ManifestOf(id)?.Room ?? subscribed;
                if (!name.Ephemeral)
                {
                    Note(id, null);
                }

                Announced?.Invoke(name);
            });
        }

        return default;
    }
}
