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
    Current<MeshSettings> settings,
    LocalNetwork network,
    LocalNode local,
    PeerTable peers,
    LinkManager links,
    Redialler redialler,
    Metrics metrics,
    TimeProvider time)
{
    /// <summary>A report must fit one link frame, and a person's patience.</summary>
    private const int MaxPeers = 100;

    private static readonly TimeSpan Slow = TimeSpan.FromSeconds(1);

    public async Task<Finding> PortAsync(CancellationToken cancel)
    {
        var address = settings.Value.Listen.Address;
        var everywhere = address.Equals(IPAddress.Any) || address.Equals(IPAddress.IPv6Any);
        var own = new IPEndPoint(everywhere ? IPAddress.Loopback : address, network.Port);
        if (!await AnswersAsync(own, cancel))
        {
            return Finding.Error(
                "ports",
                $"The node cannot reach its own port, {own}.",
                $"Allow TCP {own.Port} in the firewall, and check the address in `listen`.");
        }

        if (network.IsLoopbackOnly)
        {
            return Finding.Note(
                "ports",
                $"TCP {own} answers, to this machine only.",
                $"For other devices to reach it, set listen = \"0.0.0.0:{own.Port}\".");
        }

        var addresses = string.Join(", ", local.Urls.Select(NodeUrl.Text));
        return Finding.Good("ports", $"TCP {own.Port} answers. Addresses: {addresses}.");
    }

    public Finding Beacons()
    {
        var port = settings.Value.BeaconPort;
        if (port == 0)
        {
            return Finding.Note("beacons", "Beacons are off.", "Name other nodes in [mesh] seeds, or pair with --at.");
        }

        var heard = metrics.All.FirstOrDefault(metric => metric.Name == "beacons_heard_total")?.Value ?? 0;
        if (heard > 0)
        {
            return Finding.Good("beacons", $"{heard} heard on UDP {port} since the start.");
        }

        var remedy = $"If a node is on this network, allow UDP {port} in the firewall and switch off the router's "
            + "client isolation, or set [mesh] seeds.";
        if (peers.Members.Any(peer => peer.Link is { Path: LinkPath.Lan }))
        {
            return Finding.Warning(
                "beacons",
                "None heard, though a member is on this network. A change of address may part the two.",
                remedy);
        }

        return Finding.Note("beacons", "None heard since the start.", remedy);
    }

    /// <summary>The worst first.</summary>
    public IEnumerable<Finding> Peers()
    {
        var all = peers.Members.Select(Path).OrderByDescending(finding => finding.Severity).ToList();
        if (all.Count == 0)
        {
            const string Pair = "Press a board's button, then type `edgenode pair CODE` on your computer.";
            return [Finding.Note("peers", "The node is alone.", Pair)];
        }

        if (all.Count <= MaxPeers)
        {
            return all;
        }

        var rest = Finding.Note("peers", $"{all.Count - MaxPeers} more are not shown.", "`edgenode peers` lists them.");
        return [.. all.Take(MaxPeers), rest];
    }

    private static string AdviceOnReaching(Peer peer, DialStatus? dial)
    {
        if (peer.Urls is not [var url, ..])
        {
            return "No address is known for it. Switch it on, or name it in [mesh] seeds.";
        }

        var wait = Human.Duration(Math.Max(1, dial?.NextAttempt.TotalSeconds ?? 0));
        return $"Check that it is on and that {url.Text()} can be reached from here. "
            + $"The next try is in {wait}; mail waits.";
    }

    private async Task<bool> AnswersAsync(IPEndPoint own, CancellationToken cancel)
    {
        try
        {
            using var deadline = new Deadline(TimeSpan.FromSeconds(5), time, cancel);
            using var socket = new Socket(own.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            await socket.ConnectAsync(own, deadline.Token);
            return true;
        }
        catch (Exception e) when (e is SocketException or OperationCanceledException && !cancel.IsCancellationRequested)
        {
            return false;
        }
    }

    private Finding Path(Peer peer)
    {
        if (peer.Link is not { } link)
        {
            return Unlinked(peer, redialler.StatusOf(peer.Id));
        }

        var trip = link.RoundTrip is { } measured ? $", round trip {Human.Duration(measured.TotalSeconds)}" : null;
        if (link.RoundTrip > Slow)
        {
            return Finding.Warning(
                "peers",
                $"{peer.Name}: slow{trip}.",
                "Check the Wi-Fi signal at both ends, and switch off Wi-Fi power saving.");
        }

        if (link.Via is { } relay)
        {
            return Finding.Note(
                "peers",
                $"{peer.Name}: relayed by {peers.NameOf(relay)}{trip}.",
                "For a direct path, forward a port to either node and set its [mesh] public_url.");
        }

        return Finding.Good("peers", $"{peer.Name}: {Words.Of(link.Path)} link to {link.Remote}{trip}.");
    }

    private Finding Unlinked(Peer peer, DialStatus? dial)
    {
        var maxLinks = settings.Value.MaxLinks;
        if (links.Count >= maxLinks && dial?.LastFailure is null)
        {
            return Finding.Note(
                "peers",
                $"{peer.Name}: linked only when needed, as the node has its {maxLinks} links.",
                "Raise [mesh] max_links to keep more.");
        }

        var heard = peer.Silence is { } silence
            ? $"last heard {Human.Duration(silence.TotalSeconds)} ago"
            : "not heard since the start";
        var cause = dial?.LastFailure is { } failure ? $" ({failure.TrimEnd('.')})" : null;
        return Finding.Warning("peers", $"{peer.Name}: no link, {heard}{cause}.", AdviceOnReaching(peer, dial));
    }
}
