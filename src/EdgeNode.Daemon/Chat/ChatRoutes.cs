using EdgeNode.Core.Keys;
using EdgeNode.Daemon.Mail;
using EdgeNode.Mesh.Peers;
using EdgeNode.Services.Chat;

namespace EdgeNode.Daemon.Chat;

/// <summary>Chat in the local API, where nodes go by their names.</summary>
internal sealed class ChatRoutes(ChatCapabilities capabilities, Messenger messenger, ChatHistory history, PeerTable peers)
{
    public JsonArray Conversations() => history.Conversations().ToJsonArray(conversation => new JsonObject
    {
        ["peer"] = conversation.Peer.ToString(),
        ["name"] = peers.NameOf(conversation.Peer),
        ["unread"] = conversation.Unread,
        ["last"] = Describe(conversation.Last),
    });

    /// <summary>With <c>last</c> it begins so many messages back, or earlier if one there is unread.</summary>
    public IAsyncEnumerable<JsonNode> Messages(UntypedCall call)
    {
        var peer = PeerOf(call);
        return call.Feed(
            call.Count("last") is { } last ? history.StartOfRecent(peer, last) : 0,
            after => history.After(peer, after, ChatHistory.MaxPage),
            message => message.Lamport,
            wake => history.Added += wake,
            wake => history.Added -= wake).Select(JsonNode (message) => Describe(message));
    }

    public async Task<JsonNode?> SendAsync(UntypedCall call) => await capabilities.SendAsync(peers.Resolve(call.Input.Text("to")), call.Input, call.Cancel);

    public async Task<JsonNode?> MarkReadAsync(UntypedCall call) =>
        new JsonObject { ["marked"] = await messenger.MarkReadAsync(PeerOf(call), call.Input.OptionalInteger("through") ?? long.MaxValue) };

    public async Task<JsonNode?> DeleteAsync(UntypedCall call) => new JsonObject { ["deleted"] = await history.DeleteAsync(PeerOf(call)) };

    /// <summary>A conversation outlasts its peer's membership, and so can still be named.</summary>
    private NodeId PeerOf(UntypedCall call) =>
        peers.ResolveAmong(call.Input.Text("peer"), () => history.Conversations().Select(conversation => conversation.Peer));

    private JsonObject Describe(ChatMessage message)
    {
        var json = message.ToJson();
        (json["from_name"], json["own"]) = (peers.NameOf(message.From), message.Letter is not null);
        return json;
    }
}
