using EdgeNode.Core.Health;
using EdgeNode.Core.Time;
using EdgeNode.Hosting;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Features.Node;

/// <summary>The node and its peers as JSON.</summary>
internal sealed class NodeReport(
    LocalNode local, MeshSettings settings, IMembership membership, PeerTable peers, LinkManager links, Redialler redialler,
    HealthBoard health, MeshClock clock, NodeRoutes routes, TimeProvider time)
{
    private readonly long _started = time.GetTimestamp();

    public TimeSpan Uptime => time.GetElapsedTime(_started);

    public static string Word<T>(T value)
        where T : struct, Enum => value.ToString().ToLowerInvariant();

    public JsonObject Status()
    {
        var status = new JsonObject
        {
            ["id"] = local.Id.ToString(),
            ["name"] = local.Name,
            ["url"] = local.Urls is [var best, ..] ? best.Text() : null,
            ["urls"] = local.Urls.Select(NodeUrl.Text).ToJsonArray(),
            ["profile"] = settings.Profile.Name,
            ["community"] = membership.Community?.ToString(),
            ["version"] = Product.Version,
            ["instance"] = local.Instance,
            ["uptime_seconds"] = (long)Uptime.TotalSeconds,
            ["clock"] = Word(clock.Source),
            ["links"] = links.Count,
            ["unlinked"] = peers.Members.Where(peer => peer.Link is null).Take(20).ToJsonArray(Describe),
            ["health"] = health.Conditions.ToJsonArray(condition => new JsonObject
            {
                ["code"] = condition.Code,
                ["severity"] = Word(condition.Severity),
                ["message"] = condition.Message,
                ["next_step"] = condition.NextStep,
            }),
        };
        routes.AddToStatus.ForEach(add => add(status));
        return status;
    }

    /// <summary>Members first, then the strangers nearby.</summary>
    public JsonArray Peers() => peers.Members.Concat(peers.Strangers)
        .OrderByDescending(peer => peer.Relation).ThenBy(peer => peer.Name, StringComparer.OrdinalIgnoreCase).ToJsonArray(Describe);

    private JsonObject Describe(Peer peer)
    {
        var dial = redialler.StatusOf(peer.Id);
        var entry = new JsonObject
        {
            ["id"] = peer.Id.ToString(),
            ["name"] = peer.Name,
            ["relation"] = Word(peer.Relation),
            ["state"] = Word(peer.State),
            ["revoked"] = membership.IsRevoked(peer.Id),
            ["profile"] = peer.Record?.Profile.Name,
            ["linked"] = peer.Link is not null,
            ["path"] = peer.Link is { } link ? Word(link.Path) : null,
            ["via"] = peer.Link?.Via is { } relay ? peers.NameOf(relay) : null,
            ["rtt_ms"] = peer.Link?.RoundTrip is { } trip ? Math.Round(trip.TotalMilliseconds, 2) : null,
            ["url"] = (peer.Link?.Url ?? (peer.Urls is [var first, ..] ? first : null))?.Text(),
            ["silent_seconds"] = (long?)peer.Silence?.TotalSeconds,
            ["pairing_open"] = peer.PairingOpen,
            ["next_attempt_seconds"] = dial is null ? null : Math.Ceiling(dial.NextAttempt.TotalSeconds),
            ["last_failure"] = dial?.LastFailure,
        };
        routes.AddToPeer.ForEach(add => add(peer.Id, entry));
        return entry;
    }
}
