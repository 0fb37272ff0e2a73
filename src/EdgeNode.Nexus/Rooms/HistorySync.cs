using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Json;
using EdgeNode.Nexus.Agents;
using EdgeNode.Nexus.Content;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Rooms;

/// <summary>
/// Fetches what was said while this node was away. Every peer that turns up in a room is asked, because it may hold messages from
/// its own time apart. A peer's rooms are fetched one after another, and peers side by side, so a slow one holds up only itself.
/// </summary>
internal sealed class HistorySync(PeerHost host, EnvelopeChannel channel, RoomService rooms, Bitswap bitswap, RoomDirectory directory)
{
    private const int Attempts = 4;

    private readonly Dictionary<PeerId, List<(Room Room, int Attempt)>> _waiting = [];

    /// <summary>Those that wait to be tried again do so outside the queue, so that the peer's other rooms go ahead.</summary>
    private readonly HashSet<(PeerId Peer, Room Room)> _resting = [];

    public void Start()
    {
        channel.Gossip.PeerJoined += (peer, topic) => Schedule(peer, rooms.FindByTopic(topic));
        rooms.Joined += room => channel.Gossip.Subscribers(room.Name.Topic).ToList().ForEach(peer => Schedule(peer, room));
    }

    private void Schedule(PeerId peer, Room? room, int attempt = 1)
    {
        if (room is not { Name.Ephemeral: false })
        {
            return;
        }

        lock (_waiting)
        {
            if (_waiting.TryAdd(peer, [(room, attempt)]))
            {
                host.Run(stop => WorkThroughAsync(peer, stop));
            }
            else if (!_waiting[peer].Exists(entry => entry.Room == room))
            {
                _waiting[peer].Add((room, attempt));
            }
        }
    }

    private async Task WorkThroughAsync(PeerId peer, CancellationToken stop)
    {
        while (TakeNext(peer) is var (room, attempt))
        {
            if (!await TrySyncAsync(peer, room, stop) && attempt < Attempts)
            {
                RetryLater(peer, room, attempt + 1);
            }
        }
    }

    private void RetryLater(PeerId peer, Room room, int attempt)
    {
        lock (_waiting)
        {
            if (!_resting.Add((peer, room)))
            {
                return;
            }
        }

        host.Run(async stop =>
        {
            await Task.WhenAny(host.Find(peer)?.Closed ?? Task.CompletedTask, Task.Delay(SyncServer.Interval, host.Time, stop));
            lock (_waiting)
            {
                _resting.Remove((peer, room));
            }

            Schedule(peer, room, attempt);
        });
    }

    private (Room Room, int Attempt)? TakeNext(PeerId peer)
    {
        lock (_waiting)
        {
            if (_waiting[peer] is not [var next, ..])
            {
                _waiting.Remove(peer);
                return null;
            }

            _waiting[peer].RemoveAt(0);
            return next;
        }
    }

    /// <summary>False when it is worth trying again.</summary>
    private async Task<bool> TrySyncAsync(PeerId peer, Room room, CancellationToken stop)
    {
        try
        {
            if (rooms.Find(room.Id) != room || host.Find(peer) is not { } connection)
            {
                return true;
            }

            var answer = await AskAsync(connection, room, stop);
            if (Cid.TryParse(answer["roomManifest"].AsText()) is { } manifest)
            {
                await directory.LearnAsync(room.Id, manifest, peer, stop);
            }

            return answer["error"].AsText() is null or ErrorCodes.NotFound &&
                (Cid.TryParse(answer["historyRoot"].AsText()) is not { } root || await new HistoryWalk(rooms, bitswap, peer, room).RunAsync(root, stop));
        }
        catch (Exception error) when (Failure.IsExpected(error) || error is EdgeNodeException)
        {
            return error is ProtocolRefusedException or InvalidDataException;
        }
    }

    private async Task<JsonObject> AskAsync(Connection connection, Room room, CancellationToken stop)
    {
        using var deadline = new Deadline(SyncServer.Patience, host.Time, stop);
        using var stream = await connection.OpenAsync([SyncServer.Protocol], deadline.Token);
        var request = new JsonObject { ["action"] = "request", ["since"] = 0, ["limit"] = HistoryWalk.MaxPages * MessagePage.Capacity };
        await stream.WriteJsonAsync(channel.Wrap(Envelope.Sync, room.Name.Topic, request, []).ToJson(), deadline.Token);
        var line = await stream.ReadLineAsync(SyncServer.MaxLine, deadline.Token) ?? default;
        stream.Finish();
        return Envelope.Parse(line.Span, out _)?.Payload ?? throw new InvalidDataException("Expected a sync response.");
    }
}
