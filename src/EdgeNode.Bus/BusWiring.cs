using EdgeNode.Bus.Http;
using EdgeNode.Bus.Links;
using EdgeNode.Bus.Manifests;
using EdgeNode.Bus.Queued;
using EdgeNode.Bus.Routing;
using EdgeNode.Bus.Serving;
using EdgeNode.Bus.Tokens;
using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Mail;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Bus;

public static class BusWiring
{
    /// <summary>The bus on top of the mesh. It opens no socket, file or process.</summary>
    public static IServiceCollection AddBus(this IServiceCollection services, BusSettings? settings = null) => services
        .AddSingleton(settings ?? new BusSettings())
        .AddSingleton<CapabilityRegistry>()
        .AddSingleton<CallerResolver>()
        .AddSingleton<NodeNames>()
        .AddSingleton<Standings>()
        .AddSingleton<CapabilityTokens>()
        .AddSingleton<HaltWatch>()
        .AddSingleton<Dispatcher>()
        .AddSingleton<Ranking>()
        .AddSingleton<ForeignProviders>()
        .AddSingleton<LinkCaller>()
        .AddSingleton<MemberProviders>()
        .AddSingleton<BusClient>()
        .AddSingleton<NodeManifest>()
        .AddSingleton<ReplayGuard>()
        .AddSingleton<HttpDoor>()
        .AddPart<LinkDoor>()
        .AddPart<Announcer>();

    /// <summary>Calls that travel as mail. They need the bus and the mailbox.</summary>
    public static IServiceCollection AddQueuedCalls(this IServiceCollection services) => services
        .AddSingleton<TaskTable>()
        .AddSingleton<QueuePermissions>()
        .AddPart<QueuedCalls>()
        .AddSingleton(provider => new QueuedCalls(provider.Get<Mailbox>(), provider.Get<Store>(), provider.Get<DataKey>()) { Rights = provider.Get<QueuePermissions>() })
        .AddPart<TaskRunner>();
}
