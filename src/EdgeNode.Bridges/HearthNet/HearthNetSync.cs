using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Community.Log;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Topics;

namespace EdgeNode.Bridges.HearthNet;

/// <summary>
/// Exchanges events with one running node. This side does all the asking, because such a node's heads route is broken and the log is
/// not open to its unsigned requests. Comparing heads loses events that were written apart, so now and then all are read again.
/// </summary>
public sealed class HearthNetSync(BridgeContext node, HearthNetSettings settings, HearthNetPeer peer, EventLog log, UnverifiedEvents unverified)
{
    private const string Path = "/sync/v1/events";
    private const int PageSize = 1000;
    private const int MaxPages = 20;
    private const int FullPassEvery = 24;

    /// <summary>A head above every event, for a request that wants none back.</summary>
    private const long Top = 1L << 53;

    /// <summary>The ids of members' events that the node is known to have.</summary>
    private readonly HashSet<string> _has = [];

    private long _read;
    private long _pushed = -1;
    private int _rounds;

    public async Task RoundAsync(CancellationToken stop)
    {
        await PullAsync(everything: _rounds % FullPassEvery == 0, stop);
        _rounds++;
        if (settings.ShareEvents.Count > 0 && peer.Community == node.Community?.ToString())
        {
            await PushAsync(stop);
        }
    }

    private static long LamportOf(JsonObject item) => Math.Clamp(item["lamport"].AsInteger() ?? 0, 0, Top);

    private void Forget()
    {
        _has.Clear();
        _pushed = -1;
    }

    private async Task PullAsync(bool everything, CancellationToken stop)
    {
        var (after, newest) = (everything ? 0 : _read, _read);
        if (everything)
        {
            Forget();
        }

        for (var page = 0; page < MaxPages; page++)
        {
            var reply = await ExchangeAsync([], after, stop);
            if (reply["new_head"].AsInteger() < _read)
            {
                // Its log was replaced.
                (after, newest, _read) = (0, 0, 0);
                Forget();
                continue;
            }

            var events = (reply["events"] as JsonArray ?? []).OfType<JsonObject>().Take(PageSize).ToList();
            await TakeAsync(events);
            var last = events.Select(LamportOf).DefaultIfEmpty().Max();
            newest = Math.Max(newest, last);
            if (events.Count < PageSize)
            {
                break;
            }

            // Events that tie at the edge of a page would be lost, so the next page begins one earlier.
            after = Math.Max(last - 1, after + 1);
        }

        _read = newest;
    }

    private async Task TakeAsync(List<JsonObject> events)
    {
        List<JsonObject> proven = [], unproven = [];
        foreach (var received in events)
        {
            var (proof, item) = LegacyEvent.Read(received);
            if (proof == EventProof.Contract && node.Identify(NodeId.Parse(item.Text("author"))).Level is not null)
            {
                proven.Add(item);
                _has.Add(item["event_id"].AsText() ?? "");
            }
            else if (proof != EventProof.Invalid && LamportOf(item) > _read)
            {
                unproven.Add(item);
            }
        }

        await (proven.Count > 0 ? log.OfferAsync(proven) : Task.CompletedTask);
        await unverified.KeepAsync(peer.Label, unproven);
    }

    private async Task PushAsync(CancellationToken stop)
    {
        while (log.Read(afterLamport: _pushed) is [.., var last] page)
        {
            var missing = page.Where(entry => IsShared(entry.Type) && !_has.Contains(entry.Id)).ToJsonArray(entry => LegacyEvent.ToDual(entry.ToJson()));
            await (missing.Count > 0 ? ExchangeAsync(missing, Top, stop) : Task.CompletedTask);
            _pushed = last.Lamport;
        }
    }

    /// <summary>Running nodes refuse experimental types, and no bridge lists members or their manifests.</summary>
    private bool IsShared(string type) => settings.ShareEvents.Any(pattern => TopicName.Matches(pattern, type))
        && !EventTypes.IsMembership(type) && type != EventTypes.ManifestUpdated && !type.StartsWith("experimental.", StringComparison.Ordinal);

    private async Task<JsonObject> ExchangeAsync(JsonArray events, long after, CancellationToken stop)
    {
        var request = new JsonObject { ["community_id"] = peer.Community, ["events"] = events, ["our_head"] = after };
        var reply = await node.Http.PostAsync(peer.Address, Path, request, stop);
        return reply.Succeeded ? reply.Body : throw EdgeNodeException.Unreachable($"{peer.Label} does not sync: {reply.Complaint}");
    }
}
