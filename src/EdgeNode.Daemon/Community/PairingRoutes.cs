using EdgeNode.Community.Members;
using EdgeNode.Community.Pairing;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Daemon.Community;

/// <summary>The local API for a device's coming and going.</summary>
internal sealed class PairingRoutes(
    PairingWindow window, WindowFinder finder, Pairer pairer, Membership membership, Governance governance, Resetter resetter, PeerTable peers, LocalNode local)
{
    public void Map(NodeRoutes routes)
    {
        routes.Api.Post("/v1/pair/open", _ => Open());
        routes.Api.Post("/v1/pair/close", call =>
        {
            call.RefuseIfOnlyUnknown();
            window.Close();
            return new JsonObject();
        });
        routes.Api.Get("/v1/pair/windows", _ => finder.Open.ToJsonArray(peer => new JsonObject { ["id"] = peer.Id.ToString(), ["name"] = peer.Name }));
        routes.Api.Post("/v1/pair", PairAsync);
        routes.Api.Post("/v1/reset", async call =>
        {
            call.RefuseIfOnlyUnknown("quietly", "force");
            var quietly = call.Input.OptionalFlag("quietly") ?? false;
            var force = call.Input.OptionalFlag("force") ?? false;
            return new JsonObject { ["instance"] = local.Instance, ["told"] = await resetter.ResetAsync(quietly, force) };
        });
        routes.AddToStatus.Add(status => status with
        {
            Pairing = window.Current is { } open
                ? new PairingStatus { SecondsLeft = (long)open.TimeLeft.TotalSeconds, TriesLeft = open.TriesLeft }
                : null,
        });
    }

    private JsonObject Open()
    {
        var open = window.Open(CodeChannel.Terminal);
        return new JsonObject { ["code"] = open.Code, ["uri"] = open.Uri, ["seconds_left"] = (long)PairingWindow.Duration.TotalSeconds };
    }

    private async Task<JsonNode?> PairAsync(UntypedCall call)
    {
        var target = PairingUri.Parse(call.Input.Text("code"));
        target = target with
        {
            At = call.Input.OptionalText("at") is { } at ? NodeUrl.Parse(at) : target.At,
            Node = call.Input.OptionalText("node") is not { } node ? target.Node
                : finder.Open.Where(peer => peer.Name == node).ToList() is [var named] ? named.Id
                : peers.Resolve(node, strangersToo: true),
        };

        // A reflashed board usually has the old one's name, so that is looked up while it still means only the old one.
        var old = call.Input.OptionalText("replaces") is { } name ? membership.Find(peers.Resolve(name)) : null;
        if (call.Input["replaces"] is not null && (old is null || old.Id == local.Id || old.Owner != membership.Me?.Owner))
        {
            throw EdgeNodeException.BadRequest("--replaces names another of this owner's devices. `edgenode members` lists them.");
        }

        var paired = await pairer.PairAsync(target, call.Cancel);
        if (old is not null)
        {
            await governance.RevokeAsync(old.Id, "inactive");
        }

        return new JsonObject
        {
            ["id"] = paired.Id.ToString(),
            ["name"] = paired.Name,
            ["replaced"] = old?.Id.ToString(),
            ["namesake"] = peers.Members.FirstOrDefault(peer => peer.Id != paired.Id && peer.Name == paired.Name && peer.Relation == Mesh.Relation.Own)?.Id.ToString(),
        };
    }
}
