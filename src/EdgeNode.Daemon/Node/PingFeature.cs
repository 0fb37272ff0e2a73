using EdgeNode.Core.Flow;
using EdgeNode.Core.Text;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Daemon.Node;

internal sealed class PingFeature : Feature
{
    public const int MaxCount = 500_000, MaxSize = 16 * 1024, MaxWindow = 200;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    public override void Map(NodeRoutes routes) => routes.Api.Post("/v1/ping", call => PingAsync(routes, call));

    private static int Within(UntypedCall call, string name, int fallback, int min, int max) => (call.Input.OptionalInteger(name) ?? fallback) is var value && value >= min && value <= max
        ? (int)value
        : throw EdgeNodeException.BadRequest($"'{name}' must be from {min} to {max}.");

    private static async Task<JsonNode?> PingAsync(NodeRoutes routes, UntypedCall call)
    {
        var (count, size, window) = (Within(call, "count", 3, 1, MaxCount), Within(call, "size", 0, 0, MaxSize), Within(call, "window", 1, 1, MaxWindow));
        var peers = routes.Get<PeerTable>();
        var id = peers.Resolve(call.Input.Text("node"));
        if (id == routes.Get<LocalNode>().Id || routes.Get<IMembership>().RelationOf(id) == Relation.Stranger)
        {
            throw EdgeNodeException.BadRequest($"{peers.NameOf(id)} is not another member. `edgenode peers` lists them.");
        }

        using var deadline = new Deadline(Patience, routes.Get<TimeProvider>(), call.Cancel);
        try
        {
            var link = await routes.Get<Connector>().ReachAsync(id, deadline.Token);
            var (median, perSecond) = await routes.Get<LinkProbe>().MeasureAsync(link, count, size, window, deadline.Token);
            return new JsonObject
            {
                ["id"] = id.ToString(),
                ["name"] = peers.NameOf(id),
                ["path"] = Words.Of(link.Path),
                ["via"] = link.Via is { } relay ? peers.NameOf(relay) : null,
                ["rtt_ms"] = Math.Round(median.TotalMilliseconds, 3),
                ["per_second"] = (long)perSecond,
                ["route"] = Explain(link, peers),
            };
        }
        catch (OperationCanceledException) when (deadline.Passed)
        {
            throw new EdgeNodeException(ErrorCodes.Timeout, $"{peers.NameOf(id)} did not answer in {Patience.TotalSeconds} s.");
        }
    }

    private static string Explain(Link link, PeerTable peers)
    {
        if (link.Via is { } relay)
        {
            var tried = peers.Describe(link.Peer).Urls.Select(NodeUrl.Text).DefaultIfEmpty("none is known");
            return $"The link is relayed by {peers.NameOf(relay)}, which sees only ciphertext, because no address of its own answers ({string.Join(", ", tried)}). "
                + "For a direct link, forward either node's port or join both to an overlay network; the nodes move to it by themselves.";
        }

        var over = link.Path switch { LinkPath.Lan => "the local network", LinkPath.Public => "the internet", _ => "an overlay network" };
        return $"The link is direct, over {over}: "
            + (link.Url is { } url ? $"this node dialled {url.Text()}." : $"it dialled this node from {link.Remote?.ToString() ?? "behind the reverse proxy"}.");
    }
}
