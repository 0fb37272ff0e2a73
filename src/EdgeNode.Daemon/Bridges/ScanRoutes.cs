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
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Daemon.Bridges;

/// <summary>
/// The nodes of every kind on the LAN: those that a scan hears, and those that the mesh and the bridges heard lately.
/// </summary>
internal sealed class ScanRoutes(
    Current<MeshSettings> mesh,
    Current<TransportSettings> transport,
    Current<HearthNetSettings> hearthNet,
    Identity identity,
    PeerTable peers,
    Beacons beacons,
    OptionalParts optional,
    TimeProvider time)
{
    public static ScannedNodeInfo Describe(Sighted node) =>
        new() { Kind = node.Kind, Id = node.Id, Name = node.Name, Url = node.Url, Signed = node.Signed };

    public void Map(ApiRoutes api) => api.Serve(BridgesApi.Scan, ScanAsync);

    private static Sighted Sight(Multiaddr agent) =>
        new("libp2p", agent.Peer!.ToString(), "", (agent with { Peer = null }).ToString(), Signed: false);

    private async Task<IReadOnlyList<ScannedNodeInfo>> ScanAsync(ScanRequest request, ApiCall call)
    {
        var seconds = request.Seconds ?? ScanRequest.DefaultSeconds;
        if (seconds is <= 0 or > ScanRequest.MaxSeconds)
        {
            throw EdgeNodeException.BadRequest($"'seconds' must be over 0 and at most {ScanRequest.MaxSeconds}.");
        }

        var heard = await ListenAsync(TimeSpan.FromSeconds(seconds), call.Cancel);
        var self = identity.Id.ToString();
        return
        [
            .. Known().Concat(heard)
                .Where(node => node.Id != self)
                .DistinctBy(node => $"{node.Kind} {node.Id}")
                .OrderBy(node => node.Kind, StringComparer.Ordinal)
                .ThenBy(node => node.Url, StringComparer.Ordinal)
                .Select(Describe),
        ];
    }

    private async Task<IEnumerable<Sighted>> ListenAsync(TimeSpan duration, CancellationToken cancel)
    {
        var address = mesh.Value.Listen.Address;
        var scan = new LanScan(address, beacons, time);
        var agents = ListenForAgentsAsync(address, duration, cancel);
        var others = scan.RunAsync(duration, transport.Value.Port, hearthNet.Value.Port, cancel);
        await Task.WhenAll((Task)others, agents);
        return (await others).Concat(await agents);
    }

    private async Task<IEnumerable<Sighted>> ListenForAgentsAsync(
        IPAddress address, TimeSpan duration, CancellationToken cancel)
    {
        // A node that keeps to loopback uses mDNS only if its settings ask for that.
        if (IPAddress.IsLoopback(address) && optional.Find<NexusNode>() is not { Settings.Mdns: true })
        {
            return [];
        }

        var agents = await Mdns.ScanAsync(address, duration, time, cancel);
        return agents.Where(agent => new NodeId(agent.Peer!.Key) != identity.Id).Select(Sight);
    }

    private List<Sighted> Known()
    {
        var edgeNodes = peers.Members.Concat(peers.Strangers)
            .Where(peer => peer is { State: PeerState.Active, Urls.Count: > 0 })
            .Select(peer => new Sighted("edgenode", peer.Id.ToString(), peer.Name, peer.Urls[0].Text(), Signed: true));
        var hartNodes = optional.Find<HartBridge>()?.Sightings ?? [];
        var announcements = optional.Find<HearthNetBridge>()?.Heard ?? [];
        return [.. edgeNodes, .. hartNodes, .. announcements.Select(node => node.ToSighted())];
    }
}
