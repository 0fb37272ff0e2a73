using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mail.Delivery;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail;

public static class MailWiring
{
    /// <summary>
    /// The mailbox and its courier, on top of the mesh. A test registers its own <see cref="Boot"/> to cut the power.
    /// </summary>
    public static IServiceCollection AddMail(this IServiceCollection services, MailOptions options)
    {
        services.TryAddSingleton(_ => Boot.OfThisMachine());
        return services
            .AddSingleton(options)
            .AddSingleton(provider => new Current<MailOptions>(provider.Get<MailOptions>()))
            .AddSingleton<IAddressBook, AddressBook>()
            .AddSingleton(provider => new Mailbox(OpenStorage(provider)))
            .AddSingleton(provider => provider.Get<Mailbox>().Storage)
            .AddSingleton(provider => provider.Get<Mailbox>().Outbox)
            .AddSingleton(provider => provider.Get<Mailbox>().Boxes)
            .AddSingleton(provider => provider.Get<Mailbox>().Attachments)
            .AddSingleton(provider => provider.Get<Mailbox>().Failed)
            .AddSingleton(CreateFeatureListing)
            .AddSingleton(CreateCourier)
            .AddPhase(MailPhases.Mail);
    }

    private static MailStorage OpenStorage(IServiceProvider provider)
    {
        var store = provider.Get<Store>();
        var key = provider.Get<DataKey>();
        var members = provider.Get<IAddressBook>();
        MailTables.Prepare(store, key);
        return MailStorage.Open(
            provider.Get<Identity>(),
            store,
            key,
            members,
            MailClock.Open(store, provider.Get<Boot>(), provider.Get<MeshClock>()),
            provider.Get<Current<MailOptions>>(),
            provider.Get<HealthBoard>(),
            provider.Get<TimeProvider>(),
            provider.Get<ILogger<Mailbox>>());
    }

    private static FeatureListing CreateFeatureListing(IServiceProvider provider) =>
        new(provider.Get<LocalNode>(), provider.Get<MailStorage>().Features);

    private static Courier CreateCourier(IServiceProvider provider) => CourierFactory.Create(
        provider.Get<MailStorage>(),
        provider.Get<LinkRouter>(),
        provider.Get<LinkManager>(),
        provider.Get<Connector>(),
        provider.Get<PeerTable>(),
        provider.Get<IMembership>(),
        provider.GetService<IMembershipNews>(),
        provider.Get<Metrics>(),
        provider.Get<ILogger<Courier>>());
}
