using EdgeNode.Bus;
using EdgeNode.Bus.Serving;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using EdgeNode.Nexus;
using EdgeNode.Nexus.Agents;
using EdgeNode.Nexus.Discovery;
using EdgeNode.Services.Files;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Daemon.Nexus;

/// <summary>Joins the agent to the node's key, store, bus and community, and starts and stops it with them.</summary>
internal sealed class NexusAgent : IHostedService, IAsyncDisposable
{
    private const string NotExposed = "nexus_not_exposed";

    private readonly CapabilityRegistry _registry;
    private readonly BusCapabilities _exposed;
    private readonly CommunityAgents _community;
    private readonly HealthBoard _health;
    private int _disposed;

    public NexusAgent(
        NexusSettings settings, LocalNode local, Store store, DataKey dataKey, BlobStore blobs, CapabilityRegistry registry, Dispatcher dispatcher,
        Bulletins bulletins, PeerTable peers, LinkManager links, IMembership membership, HealthBoard health, Metrics metrics,
        MeshClock clock, TimeProvider time, ILogger<NexusNode> log)
    {
        (_registry, _health, _exposed) = (registry, health, new BusCapabilities(registry, dispatcher, settings.Expose));
        Node = new(settings, new(local.Name, local.Identity.Signing, store, dataKey, blobs.Blocks, _exposed, health, clock, time, log));
        _community = new(Node, bulletins, peers, links, membership);
        OutboundCapability.Register(registry, Node);
        metrics.Gauge("nexus_connections", "Connections to Nexus agents.", () => Node.Host.Connections.Count);
        metrics.Gauge("nexus_rooms", "Rooms that the node is in.", () => Node.Rooms.All.Count);
        metrics.Gauge("nexus_envelopes_total", "Room envelopes sent and received.", () => Node.Channel.Carried);
    }

    public NexusNode Node { get; }

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        await Node.StartAsync();
        _community.Start();
        _registry.Changed += ReviewExposed;
        ReviewExposed();
    }

    public async Task StopAsync(CancellationToken cancellationToken) => await DisposeAsync();

    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _disposed, 1) == 0)
        {
            _registry.Changed -= ReviewExposed;
            _community.Dispose();
            await Node.DisposeAsync();
        }
    }

    private void ReviewExposed()
    {
        if (_exposed.Unavailable is { Count: > 0 } names)
        {
            _health.Set(
                NotExposed,
                Severity.Warning,
                $"[nexus] expose names {string.Join(", ", names)}, which agents cannot call.",
                "Check the name with `edgenode capabilities`. A tool needs allow = \"member\".");
        }
        else
        {
            _health.Clear(NotExposed);
        }
    }
}
