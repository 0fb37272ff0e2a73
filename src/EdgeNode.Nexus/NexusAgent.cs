using EdgeNode.Bus;
using EdgeNode.Core.Health;
using EdgeNode.Core.Lifetime;
using EdgeNode.Nexus.Agents;
using EdgeNode.Nexus.Discovery;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Nexus;

/// <summary>Joins the agent to the node's bus, community and reports, and starts and stops it with them.</summary>
internal sealed class NexusAgent(
    NexusNode node,
    CommunityAgents community,
    BusCapabilities exposed,
    CapabilityRegistry registry,
    HealthBoard health,
    Metrics metrics) : IPart, IHostedService
{
    private const string NotExposed = "nexus_not_exposed";
    private const string ConnectionsMetric = "nexus_connections";
    private const string RoomsMetric = "nexus_rooms";
    private const string EnvelopesMetric = "nexus_envelopes_total";

    private Registration? _outbound;
    private volatile bool _running;

    public void Attach()
    {
        _outbound = OutboundCapability.Register(registry, node);
        registry.Changed += ReviewExposed;
        metrics.Gauge(ConnectionsMetric, "Connections to Nexus agents.", () => node.Host.Connections.Count);
        metrics.Gauge(RoomsMetric, "Rooms that the node is in.", () => node.Rooms.All.Count);
        metrics.Gauge(EnvelopesMetric, "Room envelopes sent and received.", () => node.Channel.Carried);
    }

    public void Detach()
    {
        registry.Changed -= ReviewExposed;
        _outbound?.Dispose();
        metrics.Remove(ConnectionsMetric);
        metrics.Remove(RoomsMetric);
        metrics.Remove(EnvelopesMetric);
        health.Clear(NotExposed);
        health.Clear(Reachability.CannotListen);
        health.Clear(Reachability.Alone);
    }

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        await node.StartAsync();

        // The community's addresses come after the configured ones, since a peer's first address stays first.
        community.Start();
        _running = true;
        ReviewExposed();
    }

    public async Task StopAsync(CancellationToken cancellationToken)
    {
        _running = false;
        community.Dispose();
        await node.DisposeAsync();
    }

    /// <summary>Before the start, what is missing may be a capability that has yet to be registered.</summary>
    private void ReviewExposed()
    {
        var missing = exposed.Unavailable;
        if (!_running || missing.Count == 0)
        {
            health.Clear(NotExposed);
            return;
        }

        health.Set(
            NotExposed,
            Severity.Warning,
            $"[nexus] expose names {string.Join(", ", missing)}, which agents cannot call.",
            "Check the name with `edgenode capabilities`. A tool needs allow = \"member\".");
    }
}
