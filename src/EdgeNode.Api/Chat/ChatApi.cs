namespace EdgeNode.Api;

/// <summary>Private conversations between two members.</summary>
public static class ChatApi
{
    public static OperationSet All { get; } = new("Mail");

    public static Operation<Nothing, IReadOnlyList<ConversationInfo>> Conversations { get; } =
        All.Get<Nothing, IReadOnlyList<ConversationInfo>>(
            "/v1/chat", Role.View, "The conversations, the latest first");

    public static StreamOperation<ChatMessagesRequest, ChatMessageInfo> Messages { get; } =
        All.Stream<ChatMessagesRequest, ChatMessageInfo>(
            HttpMethod.Get, "/v1/chat/messages", Role.View, "The messages of one conversation");

    public static Operation<ChatSendRequest, ChatSendAnswer> Send { get; } = All.Post<ChatSendRequest, ChatSendAnswer>(
        "/v1/chat/send", Role.Operate, "Send a chat message");

    public static Operation<ChatReadRequest, ChatReadAnswer> MarkRead { get; } =
        All.Post<ChatReadRequest, ChatReadAnswer>(
            "/v1/chat/read", Role.Operate, "Mark a conversation as read, up to a message");

    public static Operation<ChatDeleteRequest, ChatDeleteAnswer> Delete { get; } =
        All.Post<ChatDeleteRequest, ChatDeleteAnswer>(
            "/v1/chat/delete", Role.Operate, "Delete this node's copy of a conversation", new() { FromAfar = true });
}
