using EdgeNode.Bus.Http;
using EdgeNode.Bus.Links;
using EdgeNode.Bus.Manifests;
using EdgeNode.Bus.Queued;
using EdgeNode.Bus.Routing;
using EdgeNode.Bus.Serving;
using EdgeNode.Bus.Tokens;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mail;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Bus;

public static class BusWiring
{
    /// <summary>The bus on top of the mesh. It opens no socket, file or process.</summary>
    public static IServiceCollection AddBus(this IServiceCollection services, BusSettings? settings = null) => services
        .AddSingleton(settings ?? new BusSettings())
        .AddSingleton(provider => new Current<BusSettings>(provider.Get<BusSettings>()))
        .AddSingleton<CapabilityRegistry>()
        .AddSingleton<CallerResolver>()
        .AddSingleton<NodeNames>()
        .AddServing()
        .AddDoors()
        .AddManifests()
        .AddRouting()
        .AddObsoleteServices()
        .AddPhase(BusPhases.Bus);

    /// <summary>Calls that travel as mail. They need the bus and the mailbox.</summary>
    public static IServiceCollection AddQueuedCalls(this IServiceCollection services) => services
        .AddSingleton<QueuePermissions>()
        .AddSingleton(provider => new QueuedCalls(
            provider.Get<Store>(),
            QueuedCallTable.Open(provider.Get<Store>(), provider.Get<DataKey>()),
            provider.Get<Mailbox>(),
            provider.Get<Outbox>(),
            provider.Get<IAddressBook>(),
            provider.Get<QueuePermissions>().CheckAsync))
        .AddSingleton(provider => TaskTable.Open(
            provider.Get<Store>(),
            provider.Get<DataKey>(),
            provider.Get<Mailbox>(),
            provider.Get<Outbox>(),
            provider.Get<IAddressBook>()))
        .AddSingleton(provider => new TaskRunner(
            provider.Get<TaskTable>(),
            provider.Get<Courier>(),
            provider.Get<Dispatcher>(),
            provider.Get<CapabilityRegistry>(),
            provider.Get<CallerResolver>(),
            provider.Get<TimeProvider>(),
            provider.Get<ILogger<TaskRunner>>()))
        .AddPhase(BusPhases.QueuedCalls);

    private static IServiceCollection AddServing(this IServiceCollection services) => services
        .AddSingleton(provider => new CapabilityTokens(
            provider.Get<Identity>(), provider.Get<CallerResolver>(), provider.Get<MeshClock>()))
        .AddSingleton<TokenLender>()
        .AddSingleton<HaltTokens>()
        .AddSingleton<CallRates>()
        .AddSingleton<Authorizer>()
        .AddSingleton<Admission>()
        .AddSingleton<HandlerRunner>()
        .AddSingleton(provider => new Dispatcher(
            provider.Get<CapabilityRegistry>(),
            provider.Get<CallerResolver>(),
            provider.Get<HaltTokens>(),
            provider.Get<Authorizer>(),
            provider.Get<Admission>(),
            provider.Get<HandlerRunner>()));

    private static IServiceCollection AddDoors(this IServiceCollection services) => services
        .AddSingleton(provider => new LinkDoor(
            provider.Get<LinkRouter>(), provider.Get<Dispatcher>(), provider.Get<CallerResolver>()))
        .AddSingleton(provider => ReplayGuard.Open(provider.Get<Store>(), provider.Get<MeshClock>()))
        .AddSingleton(provider => new HttpDoor(
            provider.Get<Identity>(),
            provider.Get<Dispatcher>(),
            provider.Get<CallerResolver>(),
            provider.Get<ReplayGuard>(),
            provider.Get<MeshClock>(),
            provider.Get<NodeManifest>()));

    private static IServiceCollection AddManifests(this IServiceCollection services) => services
        .AddSingleton<OwnOffers>()
        .AddSingleton<OfferClient>()
        .AddSingleton(provider => new Announcer(
            provider.Get<CapabilityRegistry>(),
            provider.Get<OwnOffers>(),
            provider.Get<Bulletins>(),
            provider.Get<LinkRouter>(),
            provider.Get<TimeProvider>(),
            provider.Get<ILogger<Announcer>>()))
        .AddSingleton(provider => new NodeManifest(
            provider.Get<LocalNode>(),
            provider.Get<Current<MeshSettings>>(),
            provider.Get<CapabilityRegistry>(),
            provider.Get<CallerResolver>(),
            provider.Get<MeshClock>(),
            provider.Get<TimeProvider>()));

    private static IServiceCollection AddRouting(this IServiceCollection services) => services
        .AddSingleton<Ranking>()
        .AddSingleton<LocalProvider>()
        .AddSingleton<ForeignProviders>()
        .AddSingleton(provider => new LinkCaller(
            provider.Get<Connector>(),
            provider.Get<LinkRouter>(),
            provider.Get<Identity>(),
            provider.Get<CallerResolver>(),
            provider.Get<NodeNames>(),
            provider.Get<MeshClock>()))
        .AddSingleton(provider => new MemberProviders(
            provider.Get<Identity>().Id,
            MemberProvider.Factory(
                provider.Get<OfferClient>(),
                provider.Get<LinkCaller>(),
                provider.Get<NodeNames>(),
                provider.Get<TimeProvider>()),
            provider.Get<LinkManager>(),
            provider.Get<IMembership>(),
            provider.Get<Current<MeshSettings>>(),
            provider.Get<Ranking>()))
        .AddSingleton(provider => new BusClient(
            provider.Get<LocalProvider>(),
            provider.Get<MemberProviders>(),
            provider.Get<ForeignProviders>(),
            provider.Get<Ranking>(),
            provider.Get<TimeProvider>()))
        .AddSingleton<CallTargets>();
}
