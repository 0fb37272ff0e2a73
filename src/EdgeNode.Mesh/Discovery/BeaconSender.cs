using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Discovery;

/// <summary>Broadcasts this node's beacon at intervals, and at once when there is news.</summary>
internal sealed class BeaconSender(
    LocalNode local, LocalNetwork network, PeerTable peers, IMembership membership, MeshClock clock, TimeProvider time,
    ILogger<Beacons> log)
{
    private readonly Signal _announce = new();
    private readonly TokenBucket _greetings = new(0.5, 10, time);

    public string GuardrailHash { get; set; } = Convert.ToHexStringLower(SHA256.HashData("edgenode"u8));

    public async Task RunAsync(Socket socket, int port, CancellationToken stop)
    {
        local.Changed += _announce.Set;
        peers.Moved += Greet;
        try
        {
            while (true)
            {
                foreach (var address in network.Addresses)
                {
                    await SendAsync(socket, address, port, stop);
                }

                await _announce.WaitAsync(Beacons.Interval, time, stop);
            }
        }
        finally
        {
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

    private async Task SendAsync(Socket socket, LocalAddress address, int port, CancellationToken stop)
    {
        var everyone = network.IsLoopbackOnly ? Beacons.LoopbackBroadcast : address.Broadcast;
        if (everyone is null)
        {
            return;
        }

        var url = NodeUrl.Of(address.Address, network.Port);
        var beacon = Beacon.Write(local, url, membership.Community, GuardrailHash, clock.BestGuess);
        try
        {
            await socket.SendToAsync(beacon, new IPEndPoint(everyone, port), stop);
        }
        catch (SocketException e)
        {
            log.LogDebug("No beacon on {Interface}: {Reason}", address.Interface, e.Message);
        }
    }
}
