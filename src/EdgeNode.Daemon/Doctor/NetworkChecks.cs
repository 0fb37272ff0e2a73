using System.Net;
using System.Net.Sockets;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Text;
using EdgeNode.Daemon.Node;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Daemon.Doctor;

/// <summary>Whether others can find and reach this node, and it them.</summary>
internal sealed class NetworkChecks(
    MeshSettings settings, LocalNetwork network, LocalNode local, PeerTable peers, LinkManager links, Redialler redialler, Metrics metrics, TimeProvider time)
{
    /// <summary>A report must fit one link frame, and a person's patience.</summary>
    private const int MaxPeers = 100;

    private static readonly TimeSpan Slow = TimeSpan.FromSeconds(1);

    public async Task<Finding> PortAsync(CancellationToken cancel)
    {
        var everywhere = settings.Listen.Address.Equals(IPAddress.Any) || settings.Listen.Address.Equals(IPAddress.IPv6Any);
        var own = new IPEndPoint(everywhere ? IPAddress.Loopback : settings.Listen.Address, network.Port);
        try
        {
            using var deadline = new Deadline(TimeSpan.FromSeconds(5), time, cancel);
            using var socket = new Socket(own.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            await socket.ConnectAsync(own, deadline.Token);
        }
        catch (Exception e) when (e is SocketException or OperationCanceledException && !cancel.IsCancellationRequested)
        {
            return Finding.Error("ports", $"The node cannot reach its own port, {own}.", $"Allow TCP {network.Port} in the firewall, and check the address in `listen`.");
        }

        return network.IsLoopbackOnly
            ? Finding.Note("ports", $"TCP {own} answers, to this machine only.", $"For other devices to reach it, set listen = \"0.0.0.0:{network.Port}\".")
            : Finding.Good("ports", $"TCP {network.Port} answers. Addresses: {string.Join(", ", local.Urls.Select(NodeUrl.Text))}.");
    }

    public Finding Beacons()
    {
        var heard = metrics.All.FirstOrDefault(metric => metric.Name == "beacons_heard_total")?.Value ?? 0;
        var nearby = peers.Members.Any(peer => peer.Link is { Path: LinkPath.Lan });
        var remedy = $"If a node is on this network, allow UDP {settings.BeaconPort} in the firewall and switch off the router's client isolation, or set [mesh] seeds.";
        return settings.BeaconPort == 0 ? Finding.Note("beacons", "Beacons are off.", "Name other nodes in [mesh] seeds, or pair with --at.")
            : heard > 0 ? Finding.Good("beacons", $"{heard} heard on UDP {settings.BeaconPort} since the start.")
            : nearby ? Finding.Warning("beacons", "None heard, though a member is on this network. A change of address may part the two.", remedy)
            : Finding.Note("beacons", "None heard since the start.", remedy);
    }

    /// <summary>The worst first.</summary>
    public IEnumerable<Finding> Peers()
    {
        var all = peers.Members.Select(Path).OrderByDescending(finding => finding.Severity).ToList();
        return all.Count switch
        {
            0 => [Finding.Note("peers", "The node is alone.", "Press a board's button, then type `edgenode pair CODE` on your computer.")],
            <= MaxPeers => all,
            _ => [.. all.Take(MaxPeers), Finding.Note("peers", $"{all.Count - MaxPeers} more are not shown.", "`edgenode peers` lists them.")],
        };
    }

    private Finding Path(Peer peer)
    {
        if (peer.Link is not { } link)
        {
            return Unlinked(peer, redialler.StatusOf(peer.Id));
        }

        var trip = link.RoundTrip is { } measured ? $", round trip {Human.Duration(measured.TotalSeconds)}" : null;
        return link.RoundTrip > Slow
                ? Finding.Warning("peers", $"{peer.Name}: slow{trip}.", "Check the Wi-Fi signal at both ends, and switch off Wi-Fi power saving.")
            : link.Via is { } relay
                ? Finding.Note("peers", $"{peer.Name}: relayed by {peers.NameOf(relay)}{trip}.", "For a direct path, forward a port to either node and set its [mesh] public_url.")
            : Finding.Good("peers", $"{peer.Name}: {Words.Of(link.Path)} link to {link.Remote}{trip}.");
    }

    private Finding Unlinked(Peer peer, DialStatus? dial)
    {
        if (links.Count >= settings.MaxLinks && dial?.LastFailure is null)
        {
            return Finding.Note("peers", $"{peer.Name}: linked only when needed, as the node has its {settings.MaxLinks} links.", "Raise [mesh] max_links to keep more.");
        }

        var heard = peer.Silence is { } silence ? $"last heard {Human.Duration(silence.TotalSeconds)} ago" : "not heard since the start";
        return Finding.Warning(
            "peers",
            $"{peer.Name}: no link, {heard}{(dial?.LastFailure is { } failure ? $" ({failure.TrimEnd('.')})" : null)}.",
            peer.Urls is [var url, ..]
                ? $"Check that it is on and that {url.Text()} can be reached from here. The next try is in {Human.Duration(Math.Max(1, dial?.NextAttempt.TotalSeconds ?? 0))}; mail waits."
                : "No address is known for it. Switch it on, or name it in [mesh] seeds.");
    }
}
