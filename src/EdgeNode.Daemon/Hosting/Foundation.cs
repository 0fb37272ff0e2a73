using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Settings;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Daemon.Listening;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Daemon.Hosting;

/// <summary>The services that every feature can count on.</summary>
internal static class Foundation
{
    public static IServiceCollection AddFoundation(
        this IServiceCollection services, NodeSetup setup, Supervisor supervisor)
    {
        var options = setup.Options;
        var state = options.State;
        return services
            .AddSingleton(supervisor)
            .AddSingleton(options)
            .AddSingleton(state)
            .AddSingleton(new Current<SettingsFile>(setup.File))
            .AddSingleton(TimeProvider.System)
            .AddSingleton(Random.Shared)
            .AddSingleton<ILoggerFactory>(supervisor.Logs)
            .AddSingleton(typeof(ILogger<>), typeof(Logger<>))
            .AddSingleton<NodeLifetime>()
            .AddSingleton<IHostApplicationLifetime>(provider => provider.Get<NodeLifetime>())
            .AddSingleton<HealthBoard>()
            .AddSingleton<Heartbeats>()
            .AddSingleton<Metrics>()
            .AddSingleton(_ => DataKey.FromEnvironment(options.Environment))
            .AddSingleton(provider => new SecretFiles(state.Keys, provider.Get<DataKey>()))
            .AddSingleton(provider => Identity.LoadOrCreate(state, provider.Get<SecretFiles>()))
            .AddSingleton(provider => Store.Open(state.Database, provider.Get<HealthBoard>()))
            .AddSingleton(provider => new MeshClock(provider.Get<TimeProvider>(), MeshClock.SystemIsSynchronised))
            .AddSingleton<ApiRoutes>()
            .AddSingleton<LocalApi>()
            .AddSingleton<NodeRoutes>()
            .AddSingleton<OptionalParts>()
            .AddSingleton<Listeners>()
            .AddSingleton<NodePort>()
            .AddSingleton<StoreWatch>()
            .AddSingleton<MemoryTrim>();
    }
}
