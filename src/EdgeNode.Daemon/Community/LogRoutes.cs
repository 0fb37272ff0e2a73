using System.Globalization;
using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Daemon.Community;

/// <summary>The local API for reading the log and what is derived from it.</summary>
internal sealed class LogRoutes(EventLog log, Snapshots snapshots, Membership membership, PeerTable peers, MemberView view)
{
    public void Map(ApiRoutes api)
    {
        api.Stream("GET", "/v1/log", call => Events(call).ToAsyncEnumerable());
        api.Get("/v1/log/manifest", _ => snapshots.Manifest());
        api.Get("/v1/log/snapshot", _ => snapshots.Take());
        api.Post("/v1/log/verify", call => snapshots.Verify(call.Input) is var signer ? new JsonObject { ["signer"] = signer.ToString(), ["name"] = peers.NameOf(signer) } : null);
        api.Post("/v1/log/rebuild", async _ =>
        {
            await log.RebuildViewsAsync();
            return new JsonObject { ["events"] = log.Count };
        });
    }

    private IEnumerable<JsonNode> Events(UntypedCall call)
    {
        var after = call.Input.OptionalText("after") is not { } text ? -1
            : long.TryParse(text, CultureInfo.InvariantCulture, out var number) ? number : throw EdgeNodeException.BadRequest("'after' must be a Lamport value.");
        for (; log.Read(call.Input.OptionalText("type"), after) is [.., var last] page; after = last.Lamport)
        {
            foreach (var entry in page)
            {
                var json = entry.ToJson();
                yield return new JsonObject
                {
                    ["by"] = entry.Author == membership.Community ? "the root key" : view.NameOf(entry.Author),
                    ["target"] = NodeId.TryParse(json.Object("data")["target_node_id"].AsText(), out var target) ? view.NameOf(target) : null,
                    ["event"] = json,
                };
            }
        }
    }
}
