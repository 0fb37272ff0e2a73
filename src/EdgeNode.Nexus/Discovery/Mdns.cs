using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using EdgeNode.Core.Flow;
using EdgeNode.Nexus.Libp2p;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Nexus.Discovery;

/// <summary>
/// Finds libp2p peers on the LAN, over IPv4, and only on the interfaces that <paramref name="listen"/> covers. Each interface is told
/// its own addresses, and a peer is believed only about the host that its packet came from.
/// </summary>
internal sealed class Mdns(PeerHost host, PeerKeeper keeper, IReadOnlyList<Multiaddr> listen)
{
    private static readonly IPEndPoint Group = new(IPAddress.Parse("224.0.0.251"), 5353);

    private readonly string _instance = Guid.NewGuid().ToString("N");
    private readonly RateLimiter<int> _answers = new(host.Time, TimeSpan.FromSeconds(1), 2);
    private readonly Lock _sending = new();
    private volatile Interface[] _interfaces = [];

    public async Task RunAsync(CancellationToken stop)
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        try
        {
            // Bound to the group, the socket shares the port with Avahi and takes none of its unicast.
            socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReuseAddress, true);
            socket.SetSocketOption(SocketOptionLevel.IP, SocketOptionName.PacketInformation, true);
            socket.SetSocketOption(SocketOptionLevel.IP, SocketOptionName.MulticastTimeToLive, 255);
            socket.Bind(Group);
        }
        catch (SocketException error)
        {
            host.Log.LogWarning("Nexus agents cannot be found by mDNS: {Reason}. Name them in [nexus] peers.", Failure.Describe(error));
            return;
        }

        await Task.WhenAll(AskAsync(socket, stop), ListenAsync(socket, stop));
    }

    private async Task AskAsync(Socket socket, CancellationToken stop)
    {
        for (var backoff = new Backoff(TimeSpan.FromSeconds(2), TimeSpan.FromMinutes(1), Random.Shared); ;)
        {
            var before = _interfaces;
            _interfaces = [.. FindInterfaces()];
            foreach (var face in _interfaces)
            {
                if (!before.Contains(face))
                {
                    backoff.Reset();
                    Try(() => socket.SetSocketOption(SocketOptionLevel.IP, SocketOptionName.AddMembership, new MulticastOption(Group.Address, face.Index)));
                }

                Send(socket, face, MdnsPacket.Query());
            }

            await Task.Delay(backoff.Next(), host.Time, stop);
        }
    }

    private async Task ListenAsync(Socket socket, CancellationToken stop)
    {
        for (var buffer = new byte[9000]; ;)
        {
            var received = await socket.ReceiveMessageFromAsync(buffer, Group, stop);
            if (Array.Find(_interfaces, face => face.Index == received.PacketInformation.Interface) is { } face)
            {
                Try(() => OnPacket(socket, face, MdnsPacket.Parse(buffer.AsSpan(0, received.ReceivedBytes)), ((IPEndPoint)received.RemoteEndPoint).Address));
            }
        }
    }

    private void OnPacket(Socket socket, Interface face, MdnsPacket packet, IPAddress sender)
    {
        // On the loopback interface the kernel may give a packet no source at all.
        var source = IPAddress.IsLoopback(face.Address) ? face.Address : sender;
        foreach (var address in packet.Addresses.Where(address => source.Equals(address.Address)))
        {
            keeper.Add(address, PeerSource.Mdns);
        }

        if (packet.AsksForPeers && _answers.TryTake(face.Index) && host.Addresses.Where(a => face.Address.Equals(a.Address)).ToList() is [_, ..] own)
        {
            Send(socket, face, MdnsPacket.Answer(_instance, own));
        }
    }

    private IEnumerable<Interface> FindInterfaces() =>
        from face in NetworkInterface.GetAllNetworkInterfaces()
        where face.OperationalStatus != OperationalStatus.Down
        let properties = face.GetIPProperties()
        let address = properties.UnicastAddresses.Select(unicast => unicast.Address).FirstOrDefault(IsCovered)
        where address is not null
        select new Interface(properties.GetIPv4Properties().Index, address);

    private bool IsCovered(IPAddress address) => address.AddressFamily == AddressFamily.InterNetwork &&
        listen.Any(wanted => wanted.IsWildcard ? !IPAddress.IsLoopback(address) : address.Equals(wanted.Address));

    private void Send(Socket socket, Interface face, byte[] packet) => Try(() =>
    {
        lock (_sending)
        {
            socket.SetSocketOption(SocketOptionLevel.IP, SocketOptionName.MulticastInterface, face.Address.GetAddressBytes());
            socket.SendTo(packet, Group);
        }
    });

    // An interface can go at any moment, and anything on the LAN can send to this port.
    private void Try(Action action)
    {
        try
        {
            action();
        }
        catch (Exception error) when (error is SocketException or InvalidDataException)
        {
            host.Log.LogTrace("mDNS: {Reason}", Failure.Describe(error));
        }
    }

    private sealed record Interface(int Index, IPAddress Address);
}
