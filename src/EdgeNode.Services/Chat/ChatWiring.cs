using EdgeNode.Core;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Services.Chat;

public static class ChatWiring
{
    /// <summary>Chat, on top of mail, the capability registry and the blob store.</summary>
    public static IServiceCollection AddChat(this IServiceCollection services, ChatSettings settings) =>
        services.AddSingleton(settings).AddSingleton<ChatHistory>().AddSingleton<Messenger>().AddPart<ChatCapabilities>();
}
