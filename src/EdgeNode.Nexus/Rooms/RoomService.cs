using System.Collections.Concurrent;
using EdgeNode.Core;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Text;
using EdgeNode.Nexus.Content;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Libp2p.Gossip;

namespace EdgeNode.Nexus.Rooms;

/// <summary>The rooms that this node is in, and what is said in them. Persistent rooms are joined again after a restart.</summary>
public sealed partial class RoomService : IAsyncDisposable
{
    public const int MaxRooms = 64;

    private const long EphemeralBytes = 256 * 1024;

    private readonly PeerHost _host;
    private readonly EnvelopeChannel _channel;
    private readonly RoomTable _saved;
    private readonly MessageLog _log;
    private readonly Lock _lock = new();
    private readonly ConcurrentDictionary<string, Room> _rooms = new(1, 8);
    private MessageLog? _ephemeralLog;

    internal RoomService(PeerHost host, EnvelopeChannel channel, RoomTable saved, MessageTable messages)
    {
        _host = host;
        _channel = channel;
        _saved = saved;
        _log = new MessageLog(messages, host, channel.Clock);
    }

    /// <summary>Also raised when this node becomes a member of a room that it only mirrored.</summary>
    public event Action<Room>? Joined;

    /// <summary>Raised while the room can still be written to.</summary>
    public event Action<Room>? Leaving;

    public event Action<Room, ChatMessage>? Heard;

    public IReadOnlyList<Room> All => [.. _rooms.Values.OrderBy(room => room.Id, StringComparer.Ordinal)];

    public Room? Find(string id) => _rooms.GetValueOrDefault(id);

    public Room? FindByTopic(string topic) => Find(topic[(topic.LastIndexOf('/') + 1)..]) is { } room && room.Name.Topic == topic ? room : null;

    /// <param name="id">As a person typed it.</param>
    public Room Get(string id) => FindTyped(id)
        ?? throw EdgeNodeException.NotFound($"This node is not in the room '{id}'. Join it with: edgenode room join {id}");

    public void Start(IEnumerable<string> configured, bool mirror)
    {
        var rooms = configured.Select(id => new SavedRoom(id, Mirrored: false)).Concat(_saved.List());
        foreach (var (id, mirrored) in rooms.Where(room => mirror || !room.Mirrored))
        {
            if (_rooms.Count < MaxRooms)
            {
                Enter(new(id), mirrored);
            }
        }
    }

    public async Task<Room> JoinAsync(RoomName name, bool mirrored = false)
    {
        var room = Enter(name, mirrored);
        if (!name.Ephemeral)
        {
            await _saved.SaveAsync(room);
        }

        return room;
    }

    /// <summary>What was said goes too: a later join fetches it again from those who stayed.</summary>
    public async Task LeaveAsync(Room room)
    {
        lock (_lock)
        {
            if (Find(room.Id) != room)
            {
                return;
            }

            Leaving?.Invoke(room);
            _rooms.TryRemove(room.Id, out _);
            _channel.Gossip.Leave(room.Name.Topic);
        }

        await _saved.RemoveAsync(room);
        await room.Log.ForgetAsync(room.Id);
    }

    /// <returns>The message, and the number of peers that it was handed to.</returns>
    public async ValueTask<(ChatMessage Message, int Recipients)> SendAsync(Room room, ChatDraft draft, CancellationToken cancel)
    {
        Check(draft);
        if (draft is { ReplyTo: { } parent, ThreadId: null })
        {
            await room.Log.SettleAsync();
            draft = draft with { ThreadId = room.Log.Table.Find(room.Id, parent)?.Body.ThreadId ?? parent };
        }

        await _channel.TakeTurnAsync(room.Name.Topic, cancel);
        var envelope = _channel.Wrap(Envelope.Chat, Get(room.Id).Name.Topic, draft.ToPayload(), draft.References);
        var (signed, recipients) = _channel.Publish(envelope);
        var message = new ChatMessage(envelope.Id, envelope.Timestamp, draft, signed);
        await room.Log.AppendAsync(room.Id, message);
        return (message, recipients);
    }

    public async ValueTask DisposeAsync()
    {
        await _log.SettleAsync();
        if (_ephemeralLog is not null)
        {
            await _ephemeralLog.SettleAsync();
            _ephemeralLog.Table.Store.Dispose();
        }
    }

    internal void Listen() => _channel.Handle(Envelope.Chat, OnChatAsync);

    /// <exception cref="EdgeNodeException">The text cannot name a room.</exception>
    internal Room? FindTyped(string text) => Find(text) ?? Find(RoomName.ReadId(text));

    private static void Check(ChatDraft draft)
    {
        var fault = draft.Content.Length == 0 ? "The message is empty."
            : !ChatDraft.Formats.Contains(draft.Format) ? $"The format must be one of {string.Join(", ", ChatDraft.Formats)}."
            : draft.ReplyTo?.Length is 0 or > 64 || draft.ThreadId?.Length is 0 or > 64 ? "A message's id has 1 to 64 characters; 'room read --ids' shows them."
            : draft.References.Count > Envelope.MaxReferences ? $"A message may refer to at most {Envelope.MaxReferences} CIDs."
            : draft.References.FirstOrDefault(text => Cid.TryParse(text) is null) is { } bad ? $"'{Printable.Excerpt(bad)}' is not a CID."
            : null;
        if (fault is not null)
        {
            throw EdgeNodeException.BadRequest(fault);
        }
    }

    private Room Enter(RoomName name, bool mirrored)
    {
        lock (_lock)
        {
            var room = Find(RoomName.Check(name.Id));
            if (room is null)
            {
                room = _rooms.Count < MaxRooms
                    ? _rooms[name.Id] = new(name, name.Ephemeral ? EphemeralLog() : _log, _host.Time, mirrored)
                    : throw EdgeNodeException.OverCapacity($"This node is in its limit of {MaxRooms} rooms. Leave one first.");
                _channel.Gossip.Join(name.Topic);
            }
            else if (room.Name != name)
            {
                throw EdgeNodeException.BadRequest($"This node is in the {room.Name.Kind} room '{name.Id}'. Leave it first, or choose another id.");
            }
            else if (mirrored || !room.Mirrored)
            {
                return room;
            }

            room.Mirrored = mirrored;
            Joined?.Invoke(room);
            return room;
        }
    }

    private MessageLog EphemeralLog()
    {
        _ephemeralLog ??= new(MessageTable.Open(Store.InMemory(), _host.Id, EphemeralBytes), _host, _channel.Clock);
        return _ephemeralLog;
    }

    private async ValueTask OnChatAsync(SignedMessage signed, Envelope envelope)
    {
        if (FindByTopic(signed.Topic) is { } room && ChatMessage.From(signed, envelope) is { } message && await room.Log.AppendAsync(room.Id, message))
        {
            Heard?.Invoke(room, message);
        }
    }
}
