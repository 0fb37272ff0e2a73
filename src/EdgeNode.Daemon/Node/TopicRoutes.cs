using EdgeNode.Core.Text;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Topics;

namespace EdgeNode.Daemon.Node;

internal sealed class TopicRoutes(TopicHub hub, PeerTable peers)
{
    public void Map(ApiRoutes api)
    {
        api.Serve(TopicsApi.Publish, (request, _) => Publish(request));
        api.Serve(TopicsApi.Subscribe, FollowAsync);
    }

    private TopicMessageInfo Publish(PublishRequest request)
    {
        var scope = request.Community ? TopicScope.Community : TopicScope.Own;
        return Describe(hub.Publish(request.Topic, request.Payload, scope), missed: null);
    }

    private async IAsyncEnumerable<TopicMessageInfo> FollowAsync(SubscribeRequest request, ApiCall call)
    {
        call.Stream?.Follow(Subscription.MostBytes);
        using var subscription = hub.Subscribe(request.Pattern ?? "*");
        var told = 0L;
        while (true)
        {
            var message = await subscription.ReadAsync(call.Cancel);
            var missed = subscription.Dropped - told;
            told += missed;
            yield return Describe(message, missed);
        }
    }

    private TopicMessageInfo Describe(TopicMessage message, long? missed) => new()
    {
        Topic = message.Topic,
        Payload = message.Payload,
        From = message.From.ToString(),
        Name = peers.NameOf(message.From),
        Scope = Words.Of(message.Scope),
        Missed = missed,
    };
}
