using EdgeNode.Api;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Features;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Hosting;

/// <summary>Puts one life of the node together, from its start to its stop.</summary>
internal static class NodeHost
{
    public static async Task<IHost> StartAsync(NodeSetup setup, Daemon daemon)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new HostApplicationBuilderSettings { ContentRootPath = "/" });
        builder.Logging.SetMinimumLevel(setup.LogLevel).AddProvider(daemon.Logs)
            .AddFilter("Microsoft", LogLevel.Error).AddFilter("Microsoft.Extensions.Hosting", LogLevel.None);
        AddFoundation(builder.Services, setup, daemon);
        builder.Services.Add(setup.Services);
        setup.Options.Override?.Invoke(builder.Services);

        var host = builder.Build();
        try
        {
            // The keys come before the store, whose presence says that there must already be keys.
            _ = host.Services.GetRequiredService<Identity>();
            var store = host.Services.GetRequiredService<Store>();

            // A start that fails on damage is repeated anyway. A second restart would end the notice of the salvage before anybody saw it.
            var damageFound = new TaskCompletionSource();
            store.DamageFound += () => damageFound.TrySetResult();
            store.EpochRenewed += () => daemon.Restart();
            host.Services.GetRequiredService<Heartbeats>().Add("store", _ => store.WriteAsync(_ => { }));

            var routes = host.Services.GetRequiredService<NodeRoutes>();
            foreach (var feature in AllFeatures.List)
            {
                feature.Map(routes);
            }

            await host.StartAsync();
            store.CompleteStart();
            store.DamageFound += () => daemon.Restart();
            if (damageFound.Task.IsCompleted)
            {
                daemon.Restart();
            }

            return host;
        }
        catch
        {
            await ((IAsyncDisposable)host).DisposeAsync();
            throw;
        }
    }

    public static async Task StopAsync(IHost host, ILogger log)
    {
        try
        {
            await host.StopAsync(TimeSpan.FromSeconds(10));
        }
        catch (Exception e)
        {
            log.LogError(e, "A part of the node did not stop cleanly");
        }

        await ((IAsyncDisposable)host).DisposeAsync();
    }

    private static void AddFoundation(IServiceCollection services, NodeSetup setup, Daemon daemon)
    {
        var (options, state) = (setup.Options, setup.Options.State);
        Directory.CreateDirectory(state.Data, StateFolder.OwnerOnly);
        services
            .AddSingleton<IHostLifetime, DaemonsLifetime>()
            .AddSingleton(daemon).AddSingleton(options).AddSingleton(state).AddSingleton(setup.File)
            .AddSingleton(TimeProvider.System).AddSingleton(Random.Shared)
            .AddSingleton<HealthBoard>().AddSingleton<Heartbeats>().AddSingleton<Metrics>()
            .AddSingleton(_ => DataKey.FromEnvironment(options.Environment))
            .AddSingleton(provider => new SecretFiles(state.Keys, provider.GetRequiredService<DataKey>()))
            .AddSingleton(provider => Identity.LoadOrCreate(state, provider.GetRequiredService<SecretFiles>()))
            .AddSingleton(provider => Store.Open(state.Database, provider.GetRequiredService<HealthBoard>()))
            .AddSingleton(provider => new MeshClock(provider.GetRequiredService<TimeProvider>(), MeshClock.SystemIsSynchronised))
            .AddSingleton<LocalApi>().AddSingleton<NodeRoutes>()
            .AddPart<Listeners>()
            .AddPart<MemoryTrim>();
    }

    /// <summary>Signals and systemd belong to the <see cref="Daemon"/>, which outlives each host.</summary>
    private sealed class DaemonsLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
