using EdgeNode.Services.Chat;

namespace EdgeNode.Daemon.Chat;

/// <summary>Private conversations between two members.</summary>
internal sealed class ChatFeature : Feature
{
    public override void Configure(NodeSetup setup)
    {
        var settings = ChatSettings.Read(setup.Settings);
        setup.Services.AddChat(settings).AddSingleton<ChatRoutes>();
        setup.Follow(settings, "chat");
    }

    public override void Map(NodeRoutes routes) => routes.Get<ChatRoutes>().Map(routes.Api);
}
