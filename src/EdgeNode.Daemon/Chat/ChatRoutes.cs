using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;
using EdgeNode.Daemon.Mail;
using EdgeNode.Mesh.Peers;
using EdgeNode.Services.Chat;
using EdgeNode.Services.Files;

namespace EdgeNode.Daemon.Chat;

/// <summary>Chat in the local API, where nodes go by their names.</summary>
internal sealed class ChatRoutes(
    ChatCapabilities capabilities, Messenger messenger, ChatHistory history, PeerTable peers)
{
    public void Map(ApiRoutes api)
    {
        api.Serve(ChatApi.Conversations, (_, _) => history.Conversations().ConvertAll(Describe));
        api.Serve(ChatApi.Messages, ListMessagesAsync);
        api.Serve(ChatApi.Send, SendAsync);
        api.Serve(ChatApi.MarkRead, (request, _) => MarkReadAsync(request));
        api.Serve(ChatApi.Delete, (request, _) => DeleteAsync(request));
    }

    private static string? Format(DateTimeOffset? date) => date is { } known ? Rfc3339.Format(known) : null;

    private static ChatContent ContentOf(ChatSendRequest request)
    {
        var files = request.Attachments ?? [];
        ChatContent.Check(request.Body, files.Count);
        var attachments = files.Select(file => new Attachment(Cid.Parse(file.Cid), StoredFile.CleanName(file.Name)));
        return new ChatContent(request.Body, [.. attachments]);
    }

    private static ChatAttachmentInfo Describe(Attachment attachment) =>
        new() { Cid = attachment.Id.ToString(), Name = attachment.Name };

    private IAsyncEnumerable<ChatMessageInfo> ListMessagesAsync(ChatMessagesRequest request, ApiCall call)
    {
        var peer = ResolvePeer(request.Peer);
        var start = request.Last is { } last ? history.StartOfRecent(peer, last) : 0;
        return call.Feed(
            start,
            after => history.After(peer, after, ChatHistory.MaxPage).ConvertAll(Describe),
            message => message.Lamport,
            wake => history.Added += wake,
            wake => history.Added -= wake);
    }

    private async Task<ChatSendAnswer> SendAsync(ChatSendRequest request, ApiCall call)
    {
        var to = peers.Resolve(request.To);
        var (message, delivered) = await capabilities.SendAsync(to, ContentOf(request), request.ClientId, call.Cancel);
        return new ChatSendAnswer { EventId = message.EventId, Lamport = message.Lamport, Delivered = delivered };
    }

    private async Task<ChatReadAnswer> MarkReadAsync(ChatReadRequest request) =>
        new() { Marked = await messenger.MarkReadAsync(ResolvePeer(request.Peer), request.Through ?? long.MaxValue) };

    private async Task<ChatDeleteAnswer> DeleteAsync(ChatDeleteRequest request) =>
        new() { Deleted = await history.DeleteAsync(ResolvePeer(request.Peer)) };

    /// <summary>A conversation outlasts its peer's membership, and so can still be named.</summary>
    private NodeId ResolvePeer(string typed) =>
        peers.ResolveAmong(typed, () => history.Conversations().Select(conversation => conversation.Peer));

    private ConversationInfo Describe(Conversation conversation) => new()
    {
        Peer = conversation.Peer.ToString(),
        Name = peers.NameOf(conversation.Peer),
        Unread = conversation.Unread,
        Last = Describe(conversation.Last),
    };

    private ChatMessageInfo Describe(ChatMessage message) => new()
    {
        EventId = message.EventId,
        Lamport = message.Lamport,
        From = message.From.ToString(),
        To = message.To.ToString(),
        Body = message.Content.Body,
        Attachments = [.. message.Content.Attachments.Select(Describe)],
        State = message.StateName,
        CreatedAt = Format(message.CreatedAt),
        DeliveredAt = Format(message.DeliveredAt),
        ReadAt = Format(message.ReadAt),
        FromName = peers.NameOf(message.From),
        Own = message.Letter is not null,
    };
}
