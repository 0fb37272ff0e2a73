using EdgeNode.Services.Chat;

namespace EdgeNode.Daemon.Chat;

/// <summary>Private conversations between two members.</summary>
internal sealed class ChatFeature : Feature
{
    public override void Configure(NodeSetup setup) => setup.Services.AddChat(ChatSettings.Read(setup.Settings)).AddSingleton<ChatRoutes>();

    public override void Map(NodeRoutes routes)
    {
        var chat = routes.Get<ChatRoutes>();
        routes.Api.Get("/v1/chat", _ => chat.Conversations());
        routes.Api.Stream("GET", "/v1/chat/messages", chat.Messages);
        routes.Api.Post("/v1/chat/send", chat.SendAsync);
        routes.Api.Post("/v1/chat/read", chat.MarkReadAsync);
        routes.Api.Post("/v1/chat/delete", chat.DeleteAsync, remote: true);
    }
}
