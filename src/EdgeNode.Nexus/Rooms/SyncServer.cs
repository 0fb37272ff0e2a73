using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Json;
using EdgeNode.Core.Storage;
using EdgeNode.Nexus.Agents;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Rooms;

/// <summary>Tells a peer where a room's history starts: one <c>sync</c> envelope each way, on a line. The pages travel by Bitswap.</summary>
internal sealed class SyncServer(PeerHost host, EnvelopeChannel channel, RoomService rooms, HistoryPages pages, RoomDirectory directory)
{
    public const string Protocol = "/nexus/sync/1.0.0";
    public const int MaxLine = 4096;

    public static readonly TimeSpan Interval = TimeSpan.FromSeconds(30);
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    // Two a minute for each room, since a node that is in five rooms has to ask five times.
    private readonly KeyedRateLimiter<(PeerId, string)> _requests = new(Interval, 2, host.Time);

    public void Start() => host.Streams.Handle(Protocol, Patience, ServeAsync);

    private static JsonObject Refusal(string code) => new() { ["action"] = "response", ["messageCount"] = 0, ["error"] = code };

    private async Task ServeAsync(PeerStream stream, CancellationToken cancel)
    {
        var line = await stream.ReadLineAsync(MaxLine, cancel) ?? default;
        if (Envelope.Parse(line.Span, out _) is not { Type: Envelope.Sync } request || request.Payload["action"].AsText() != "request")
        {
            throw new InvalidDataException("Expected a sync request.");
        }

        var payload = rooms.FindByTopic(request.Topic) is not { Name.Ephemeral: false } room ? Refusal(ErrorCodes.NotFound)
            : !_requests.TryTake((stream.Peer, room.Id)) ? Refusal(ErrorCodes.RateLimited)
            : await DescribeAsync(room, request.Payload["since"].AsInteger() ?? 0, cancel);
        string[] references = payload["historyRoot"].AsText() is { } root ? [root] : [];
        await stream.WriteJsonAsync(channel.Wrap(Envelope.Sync, request.Topic, payload, references).ToJson(), cancel);
    }

    private async Task<JsonObject> DescribeAsync(Room room, long since, CancellationToken cancel)
    {
        try
        {
            var root = await pages.RootAsync(room, cancel);
            return room.Log.Table.Store.Read(db => db.First(
                "SELECT count(*), min(place), max(place) FROM nexus_messages WHERE room = ?1 AND place >= ?2",
                row => new JsonObject
                {
                    ["action"] = "response",
                    ["historyRoot"] = root?.ToString(),
                    ["messageCount"] = row.GetInt64(0),
                    ["oldestTimestamp"] = row.GetInt64OrNull(1),
                    ["newestTimestamp"] = row.GetInt64OrNull(2),
                    ["roomManifest"] = directory.ManifestOf(room.Id)?.Cid.ToString(),
                },
                room.Id,
                since))!;
        }
        catch (EdgeNodeException refusal)
        {
            return Refusal(refusal.Code);
        }
    }
}
