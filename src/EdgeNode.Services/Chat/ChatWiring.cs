using EdgeNode.Bus;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mail;
using EdgeNode.Mesh.Links;
using EdgeNode.Services.Files;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Services.Chat;

public static class ChatWiring
{
    /// <summary>
    /// Chat, on top of mail, the capability registry and the blob store. A reload replaces the
    /// <see cref="Current{T}"/> of the settings.
    /// </summary>
    public static IServiceCollection AddChat(this IServiceCollection services, ChatSettings settings) => services
        .AddSingleton(settings)
        .AddSingleton(provider => new Current<ChatSettings>(provider.Get<ChatSettings>()))
        .AddSingleton(provider => ChatHistory.Open(
            provider.Get<Identity>(),
            provider.Get<Store>(),
            provider.Get<DataKey>(),
            provider.Get<Current<ChatSettings>>()))
        .AddSingleton(provider => new Messenger(
            provider.Get<Identity>(),
            provider.Get<Store>(),
            provider.Get<Mailbox>(),
            provider.Get<Mailbox>().Outbox,
            provider.Get<IAddressBook>(),
            provider.Get<ChatHistory>(),
            provider.Get<Current<ChatSettings>>(),
            provider.Get<MeshClock>()))
        .AddSingleton(provider => new ChatCapabilities(
            provider.Get<CapabilityRegistry>(),
            provider.Get<Identity>(),
            provider.Get<Messenger>(),
            provider.Get<ChatHistory>(),
            provider.Get<Mailbox>().Outbox,
            provider.Get<LinkManager>(),
            provider.Get<BlobStore>().Catalog,
            provider.Get<TimeProvider>()))
        .AddPhase(ServicePhases.Chat);
}
