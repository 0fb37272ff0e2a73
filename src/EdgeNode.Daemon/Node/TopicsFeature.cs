using System.Text;
using EdgeNode.Core.Text;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Topics;

namespace EdgeNode.Daemon.Node;

internal sealed class TopicsFeature : Feature
{
    public override void Map(NodeRoutes routes)
    {
        var (hub, peers) = (routes.Get<TopicHub>(), routes.Get<PeerTable>());
        routes.Api.Post("/v1/topics/publish", call =>
        {
            var scope = call.Input.OptionalFlag("community") == true ? TopicScope.Community : TopicScope.Own;
            return Describe(hub.Publish(call.Input.Text("topic"), call.Input["payload"], scope), peers);
        });
        routes.Api.Stream("GET", "/v1/topics/subscribe", call => FollowAsync(hub, peers, call));
    }

    private static JsonObject Describe(TopicMessage message, PeerTable peers) => new()
    {
        ["topic"] = message.Topic,
        ["payload"] = message.Payload,
        ["from"] = message.From.ToString(),
        ["name"] = peers.NameOf(message.From),
        ["scope"] = Words.Of(message.Scope),
    };

    private static async IAsyncEnumerable<JsonNode> FollowAsync(TopicHub hub, PeerTable peers, UntypedCall call)
    {
        call.Stream?.Follow(Subscription.MostBytes);
        using var subscription = hub.Subscribe(call.Input.OptionalText("pattern") ?? "*");
        for (long told = 0; ;)
        {
            var line = Describe(await subscription.ReadAsync(call.Cancel), peers);
            var dropped = subscription.Dropped;
            (line["missed"], told) = (dropped - told, dropped);
            yield return line;
        }
    }
}
