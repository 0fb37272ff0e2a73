using System.CommandLine;
using EdgeNode.Api;
using EdgeNode.Cli;
using EdgeNode.Core.Flow;
using EdgeNode.Hosting;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Features.Node;

internal sealed class PingFeature : Feature
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    public override void Map(NodeRoutes routes) => routes.Api.Post("/v1/ping", call => PingAsync(routes, call));

    public override IEnumerable<Command> Commands(CommandKit kit)
    {
        var node = CommandKit.Argument("NODE", "A member's name or id");
        yield return kit.Command("ping", "Reach a member and explain the route", [node], async run =>
        {
            var reply = await run.Node.PostAsync("/v1/ping", new JsonObject { ["node"] = run.Get(node) });
            run.Print(reply, () => $"{reply.Text("name")} answers in {Human.Duration(reply.Number("rtt_ms") / 1000)}. {reply.Text("route")}");
        });
    }

    private static async Task<JsonNode?> PingAsync(NodeRoutes routes, ApiCall call)
    {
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
            Task<TimeSpan> Trip() => routes.Get<LinkUpkeep>().PingAsync(link, deadline.Token);
            var best = new[] { await Trip(), await Trip(), await Trip() }.Min();
            return new JsonObject
            {
                ["id"] = id.ToString(),
                ["name"] = peers.NameOf(id),
                ["path"] = NodeReport.Word(link.Path),
                ["via"] = link.Via is { } relay ? peers.NameOf(relay) : null,
                ["rtt_ms"] = Math.Round(best.TotalMilliseconds, 2),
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
