using EdgeNode.Core.Flow;
using EdgeNode.Core.Text;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Daemon.Node;

internal sealed class PingRoutes(
    LocalNode local, PeerTable peers, IMembership membership, Connector connector, LinkProbe probe, TimeProvider time)
{
    private const int UsualCount = 3;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    public void Map(ApiRoutes api) => api.Serve(PingApi.Ping, PingAsync);

    private static int Within(string name, long value, long least, long most)
    {
        if (value < least || value > most)
        {
            throw EdgeNodeException.BadRequest($"'{name}' must be from {least} to {most}.");
        }

        return (int)value;
    }

    private static string ExplainDirect(Link link)
    {
        var over = link.Path switch
        {
            LinkPath.Lan => "the local network",
            LinkPath.Public => "the internet",
            _ => "an overlay network",
        };
        var dial = link.Url is { } url
            ? $"this node dialled {url.Text()}"
            : $"it dialled this node from {link.Remote?.ToString() ?? "behind the reverse proxy"}";
        return $"The link is direct, over {over}: {dial}.";
    }

    private async Task<PingAnswer> PingAsync(PingRequest request, ApiCall call)
    {
        var count = Within("count", request.Count ?? UsualCount, 1, PingRequest.MostCount);
        var size = Within("size", request.Size ?? 0, 0, PingRequest.MostSize);
        var window = Within("window", request.Window ?? 1, 1, PingRequest.MostWindow);
        var id = peers.Resolve(request.Node);
        if (id == local.Id || membership.RelationOf(id) == Relation.Stranger)
        {
            throw EdgeNodeException.BadRequest(
                $"{peers.NameOf(id)} is not another member. `edgenode peers` lists them.");
        }

        using var deadline = new Deadline(Patience, time, call.Cancel);
        try
        {
            var link = await connector.ReachAsync(id, deadline.Token);
            var (median, perSecond) = await probe.MeasureAsync(link, count, size, window, deadline.Token);
            return Describe(link, median, perSecond);
        }
        catch (OperationCanceledException) when (deadline.Passed)
        {
            throw new EdgeNodeException(
                ErrorCodes.Timeout, $"{peers.NameOf(id)} did not answer in {Patience.TotalSeconds} s.");
        }
    }

    private PingAnswer Describe(Link link, TimeSpan median, double perSecond)
    {
        var via = link.Via is { } relay ? peers.NameOf(relay) : null;
        return new PingAnswer
        {
            Id = link.Peer.ToString(),
            Name = peers.NameOf(link.Peer),
            Path = Words.Of(link.Path),
            Via = via,
            RttMs = Math.Round(median.TotalMilliseconds, 3),
            PerSecond = (long)perSecond,
            Route = via is null ? ExplainDirect(link) : ExplainRelayed(link, via),
        };
    }

    private string ExplainRelayed(Link link, string relay)
    {
        var tried = peers.Describe(link.Peer).Urls.Select(NodeUrl.Text).DefaultIfEmpty("none is known");
        return $"The link is relayed by {relay}, which sees only ciphertext, "
            + $"because no address of its own answers ({string.Join(", ", tried)}). "
            + "For a direct link, forward either node's port or join both to an overlay network; "
            + "the nodes move to it by themselves.";
    }
}
