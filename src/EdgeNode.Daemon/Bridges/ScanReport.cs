using System.Net;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.Hart;
using EdgeNode.Bridges.HearthNet;
using EdgeNode.Bridges.MeshTransport;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;
using EdgeNode.Nexus;
using EdgeNode.Nexus.Discovery;

namespace EdgeNode.Daemon.Bridges;

/// <summary>The nodes of every kind on the LAN: those that a scan hears, and those that the mesh and the bridges heard lately.</summary>
internal sealed class ScanReport(
    MeshSettings mesh, TransportSettings transport, HearthNetSettings hearthNet, LocalNode local, PeerTable peers, Beacons beacons,
    TimeProvider time, IServiceProvider services)
{
    public const int DefaultSeconds = 6;
    public const int MaxSeconds = 120;

    public async Task<JsonArray> RunAsync(double? seconds, CancellationToken cancel)
    {
        var duration = (seconds ?? DefaultSeconds) is > 0 and <= MaxSeconds and var valid
            ? TimeSpan.FromSeconds(valid)
            : throw EdgeNodeException.BadRequest($"'seconds' must be over 0 and at most {MaxSeconds}.");
        var agents = ScanForAgentsAsync(duration, cancel);
        var heard = await new LanScan(mesh.Listen.Address, beacons, time).RunAsync(duration, transport.Port, hearthNet.Port, cancel);
        return Known().Concat(heard).Concat(await agents).Where(node => node.Id != local.Id.ToString())
            .DistinctBy(node => (node.Kind, node.Id))
            .OrderBy(node => node.Kind, StringComparer.Ordinal).ThenBy(node => node.Url, StringComparer.Ordinal)
            .ToJsonArray(node => node.ToJson());
    }

    /// <summary>A node that keeps to loopback uses mDNS only if its settings ask for that.</summary>
    private async Task<IEnumerable<Sighted>> ScanForAgentsAsync(TimeSpan duration, CancellationToken cancel)
    {
        var wanted = !IPAddress.IsLoopback(mesh.Listen.Address) || services.GetService<NexusSettings>()?.Mdns == true;
        return from address in wanted ? await Mdns.ScanAsync(mesh.Listen.Address, duration, time, cancel) : []
               where new NodeId(address.Peer!.Key) != local.Id
               select new Sighted("libp2p", address.Peer!.ToString(), "", (address with { Peer = null }).ToString(), Signed: false);
    }

    private IEnumerable<Sighted> Known() =>
    [
        .. from peer in peers.Members.Concat(peers.Strangers)
           where peer is { State: PeerState.Active, Urls.Count: > 0 }
           select new Sighted("edgenode", peer.Id.ToString(), peer.Name, peer.Urls[0].Text(), Signed: true),
        .. services.GetService<HartBridge>()?.Sightings ?? [],
        .. services.GetService<HearthNetBridge>()?.Heard.Select(node => node.ToSighted()) ?? [],
    ];
}
