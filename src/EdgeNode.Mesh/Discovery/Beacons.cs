using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using EdgeNode.Core.Health;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Discovery;

public delegate void DatagramHandler(ReadOnlyMemory<byte> datagram, IPEndPoint source);

/// <summary>Broadcasts this node's beacon on each real interface, and listens for the others.</summary>
public sealed class Beacons(
    MeshSettings settings, LocalNode local, LocalNetwork network, PeerTable peers, Connector connector, IMembership membership,
    MeshClock clock, HealthBoard health, Metrics metrics, TimeProvider time, ILogger<Beacons> log) : LoopService(time, log)
{
    public const string PortUnavailable = "beacon_port_unavailable";

    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(30);
    private static readonly IPAddress LoopbackBroadcast = new([127, 255, 255, 255]);

    private readonly Signal _announce = new();
    private readonly Counter _heard = metrics.Counter("beacons_heard_total", "Genuine beacons from other nodes.");
    private readonly Counter _dropped = metrics.Counter("beacons_dropped_total", "Datagrams that were malformed, forged or over the rate.");

    // Signatures cost time, and a flood must not take it from members' traffic or use up the members' share.
    private readonly TokenBucket _memberChecks = new(100, 1000, time);
    private readonly TokenBucket _strangerChecks = new(50, 300, time);
    private readonly TokenBucket _greetings = new(0.5, 10, time);
    private readonly TokenBucket _twinChecks = new(1.0 / 60, 1, time);

    /// <summary>Each datagram that is not an EdgeNode's beacon, unverified and within the strangers' rate. For the HART bridge.</summary>
    public event DatagramHandler? Foreign;

    /// <summary>Names the network to HART nodes. The HART bridge replaces it with theirs; EdgeNodes ignore it.</summary>
    public string GuardrailHash { get; set; } = Convert.ToHexStringLower(SHA256.HashData("edgenode"u8));

    protected override async Task RunAsync(CancellationToken stop)
    {
        if (settings.BeaconPort == 0)
        {
            return;
        }

        using var socket = await BindAsync(stop);
        local.Changed += _announce.Set;
        peers.Moved += Greet;
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(stop);
        try
        {
            await await Task.WhenAny(ListenAsync(socket, ending.Token), AnnounceAsync(socket, ending.Token));
        }
        finally
        {
            ending.Cancel();
            local.Changed -= _announce.Set;
            peers.Moved -= Greet;
        }
    }

    /// <summary>A node that has just appeared should not have to wait half a minute to learn of this one.</summary>
    private void Greet(NodeId node)
    {
        if (node != local.Id && _greetings.TryTake())
        {
            _announce.Set();
        }
    }

    private async Task<Socket> BindAsync(CancellationToken stop)
    {
        while (true)
        {
            var socket = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp) { EnableBroadcast = true };
            try
            {
                socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReuseAddress, true);
                socket.Bind(new IPEndPoint(network.IsLoopbackOnly ? LoopbackBroadcast : IPAddress.Any, settings.BeaconPort));
                health.Clear(PortUnavailable);
                return socket;
            }
            catch (SocketException e)
            {
                socket.Dispose();
                health.Set(
                    PortUnavailable, Severity.Warning, $"Beacons are off: UDP port {settings.BeaconPort}: {e.Message}.",
                    "Stop the program that has the port, or set [mesh] seeds.");
            }

            await Task.Delay(Interval, Time, stop);
        }
    }

    private async Task AnnounceAsync(Socket socket, CancellationToken stop)
    {
        while (true)
        {
            foreach (var address in network.Addresses)
            {
                try
                {
                    if ((network.IsLoopbackOnly ? LoopbackBroadcast : address.Broadcast) is { } everyone)
                    {
                        var beacon = Beacon.Write(local, NodeUrl.Of(address.Address, network.Port), membership.Community, GuardrailHash, clock.BestGuess);
                        await socket.SendToAsync(beacon, new IPEndPoint(everyone, settings.BeaconPort), stop);
                    }
                }
                catch (SocketException e)
                {
                    Log.LogDebug("No beacon on {Interface}: {Reason}", address.Interface, e.Message);
                }
            }

            await _announce.WaitAsync(Interval, Time, stop);
        }
    }

    private async Task ListenAsync(Socket socket, CancellationToken stop)
    {
        var buffer = new byte[Limits.BeaconBytes + 1];
        var anyone = new IPEndPoint(IPAddress.Any, 0);
        for (var count = 1; ; count++)
        {
            var datagram = await socket.ReceiveFromAsync(buffer, anyone, stop);
            if (!Hear(buffer.AsMemory(0, datagram.ReceivedBytes), (IPEndPoint)datagram.RemoteEndPoint))
            {
                _dropped.Add();
            }

            if (count % 64 == 0)
            {
                // Under a flood the kernel drops the excess, which costs this node nothing.
                await Task.Delay(TimeSpan.FromMilliseconds(20), Time, stop);
            }
        }
    }

    private bool Hear(ReadOnlyMemory<byte> datagram, IPEndPoint source)
    {
        var beacon = Beacon.TryRead(datagram.Span);
        var sighting = beacon?.ToSighting(source.Address);
        if (sighting?.Id == local.Id)
        {
            // A beacon can be replayed, so only a handshake proves that this node has a twin.
            if (sighting.Instance != local.Instance && beacon!.IsGenuine && _twinChecks.TryTake())
            {
                connector.RaceAsync([connector.Direct(sighting.Url!, trusted: false)], local.Id, "a twin", Stopping).Detach(Log, "Looking for a twin");
            }

            return true;
        }

        var member = sighting is not null && membership.RelationOf(sighting.Id) != Relation.Stranger;
        if (datagram.Length > Limits.BeaconBytes || !(member ? _memberChecks : _strangerChecks).TryTake())
        {
            return false;
        }

        if (sighting is null)
        {
            Foreign?.Invoke(datagram.ToArray(), source);
            return beacon is not null;
        }

        if (!beacon!.IsGenuine)
        {
            return false;
        }

        _heard.Add();
        peers.Heard(sighting);
        return true;
    }
}
