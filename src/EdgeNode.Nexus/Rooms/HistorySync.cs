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
    private const int MaxPages = 4096;
    private const int PagesRemembered = 4096;

    /// <summary>Once a room has been walked to its end, so many pages in a row with nothing new mean that the rest is known too.</summary>
    private const int StalePages = 3;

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
                await WalkAsync(peer, room, Cid.TryParse(answer["historyRoot"].AsText()), stop);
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
        var request = new JsonObject { ["action"] = "request", ["since"] = 0, ["limit"] = MaxPages * MessagePage.Capacity };
        await stream.WriteJsonAsync(channel.Wrap(Envelope.Sync, room.Name.Topic, request, []).ToJson(), deadline.Token);
        var line = await stream.ReadLineAsync(SyncServer.MaxLine, deadline.Token) ?? default;
        stream.Finish();
        return Envelope.Parse(line.Span, out _)?.Payload ?? throw new InvalidDataException("Expected a sync response.");
    }

    private async Task<bool> WalkAsync(PeerId peer, Room room, Cid? next, CancellationToken stop)
    {
        var table = room.Log.Table;
        var walkedBefore = table.Store.Read(db => db.Number("SELECT 1 FROM nexus_walked WHERE room = ?1", room.Id)) == 1;
        List<Cid> walked = [];
        var (stale, bytes, news) = (0, 0L, false);
        while (next is not null && walked.Count < MaxPages && bytes < 3 * table.RoomBytes && !(walkedBefore && stale >= StalePages) &&
            table.Store.Read(db => db.Number("SELECT 1 FROM nexus_walked WHERE room = ?1 AND cid = ?2", room.Id, next.ToString())) is null)
        {
            var block = await bitswap.FetchAsync(next, peer, stop);
            if (MessagePage.Decode(block, room.Name) is not { } page || rooms.Find(room.Id) != room)
            {
                // The peer may have let old pages go, or only been slow: nothing is noted, so the next walk gets this far again.
                return walked.Count > 0;
            }

            var added = await ImportAsync(room, page);
            walked.Add(next);
            (next, stale, bytes, news) = (page.Previous, added ? 0 : stale + 1, bytes + block!.Length, news || added);
        }

        // Only the two newest pages are noted: the head, which changes, and the full page behind it, at which later walks will end.
        if (news || walked.Count > 1)
        {
            await room.Log.FlushAsync();
            await table.Store.WriteAsync(db =>
            {
                walked.Take(2).ToList().ForEach(cid => db.Execute("INSERT OR IGNORE INTO nexus_walked VALUES (?1, ?2)", room.Id, cid.ToString()));
                db.Execute("DELETE FROM nexus_walked WHERE rowid <= (SELECT max(rowid) FROM nexus_walked) - ?1", PagesRemembered);
            });
        }

        return true;
    }

    private static async Task<bool> ImportAsync(Room room, MessagePage page)
    {
        var added = false;
        foreach (var message in page.Messages.Where(message => !room.Log.Table.Contains(room.Id, message)))
        {
            added |= message.Signed.Verify()
                ? await room.Log.AppendAsync(room.Id, message)
                : throw new InvalidDataException("A page of history holds a forged message.");
        }

        return added;
    }
}
