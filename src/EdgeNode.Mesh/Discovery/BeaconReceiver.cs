using System.Net;
using System.Net.Sockets;
using EdgeNode.Core.Health;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mesh.Discovery;

/// <summary>Checks the beacons that arrive, and puts their senders in the peer table.</summary>
internal sealed class BeaconReceiver(
    LocalNode local, PeerTable peers, Connector connector, IMembership membership, Metrics metrics, TimeProvider time)
{
    private readonly Counter _heard = metrics.Counter("beacons_heard_total", "Genuine beacons from other nodes.");
    private readonly Counter _dropped =
        metrics.Counter("beacons_dropped_total", "Datagrams that were malformed, forged or over the rate.");

    // Signatures cost time, and a flood must not take it from members' traffic or use up the members' share.
    private readonly TokenBucket _memberChecks = new(100, 1000, time);
    private readonly TokenBucket _strangerChecks = new(50, 300, time);
    private readonly TokenBucket _twinChecks = new(1.0 / 60, 1, time);

    public event DatagramHandler? Foreign;

    /// <param name="dials">Owns the dials that a beacon leads to.</param>
    public async Task RunAsync(Socket socket, TaskGroup dials, CancellationToken stop)
    {
        var buffer = new byte[Limits.BeaconBytes + 1];
        var anyone = new IPEndPoint(IPAddress.Any, 0);
        for (var count = 1; ; count++)
        {
            var datagram = await socket.ReceiveFromAsync(buffer, anyone, stop);
            if (!Hear(buffer.AsMemory(0, datagram.ReceivedBytes), (IPEndPoint)datagram.RemoteEndPoint, dials))
            {
                _dropped.Add();
            }

            if (count % 64 == 0)
            {
                // Under a flood the kernel drops the excess, which costs this node nothing.
                await Task.Delay(TimeSpan.FromMilliseconds(20), time, stop);
            }
        }
    }

    private bool Hear(ReadOnlyMemory<byte> datagram, IPEndPoint source, TaskGroup dials)
    {
        var beacon = Beacon.TryRead(datagram.Span);
        var sighting = beacon?.ToSighting(source.Address);
        if (sighting?.Id == local.Id)
        {
            // A beacon can be replayed, so only a handshake proves that this node has a twin.
            if (sighting.Instance != local.Instance && beacon!.IsGenuine && _twinChecks.TryTake())
            {
                var way = connector.Direct(sighting.Url!, trusted: false);
                dials.Run("Looking for a twin", stop => connector.RaceAsync([way], local.Id, "a twin", stop));
            }

            return true;
        }

        var isMember = sighting is not null && membership.RelationOf(sighting.Id) != Relation.Stranger;
        var checks = isMember ? _memberChecks : _strangerChecks;
        if (datagram.Length > Limits.BeaconBytes || !checks.TryTake())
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
