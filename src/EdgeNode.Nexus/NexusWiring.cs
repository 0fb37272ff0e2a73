using EdgeNode.Bus;
using EdgeNode.Bus.Serving;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Peers;
using EdgeNode.Nexus.Agents;
using EdgeNode.Nexus.Discovery;
using EdgeNode.Services.Files;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Nexus;

public static class NexusPhases
{
    /// <summary>It can stop and start anew while the node runs on.</summary>
    public static Phase Nexus { get; } = new("nexus", typeof(NexusAgent));
}

public static class NexusWiring
{
    /// <summary>
    /// Adds a <see cref="NexusNode"/> to a host that has the mesh, the bus and the files. The agent keeps the name that
    /// the node has when the agent is made.
    /// </summary>
    public static IServiceCollection AddNexus(this IServiceCollection services, NexusSettings settings) => services
        .AddSingleton(provider => new BusCapabilities(
            provider.Get<CapabilityRegistry>(), provider.Get<Dispatcher>(), settings.Expose))
        .AddSingleton(provider => NexusNode.Open(settings, PartsFrom(provider)))
        .AddSingleton<CommunityAgents>()
        .AddSingleton<NexusAgent>()
        .AddPhase(NexusPhases.Nexus);

    private static NexusParts PartsFrom(IServiceProvider provider) => new(
        provider.Get<LocalNode>().Name,
        provider.Get<Identity>().Signing,
        provider.Get<Store>(),
        provider.Get<DataKey>(),
        provider.Get<BlobStore>().Blocks,
        provider.Get<BusCapabilities>(),
        provider.Get<HealthBoard>(),
        provider.Get<MeshClock>(),
        provider.Get<TimeProvider>(),
        provider.Get<ILogger<NexusNode>>());
}
