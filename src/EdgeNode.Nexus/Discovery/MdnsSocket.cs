using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Discovery;

internal sealed record MdnsInterface(int Index, IPAddress Address);

/// <summary>The mDNS port, over IPv4, on the interfaces that the given addresses cover. Interfaces may come and go at any moment.</summary>
internal sealed class MdnsSocket : IDisposable
{
    private static readonly IPEndPoint Group = new(IPAddress.Parse("224.0.0.251"), 5353);

    private readonly Socket _socket = new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
    private readonly IReadOnlyList<Multiaddr> _listen;
    private readonly byte[] _buffer = new byte[9000];
    private readonly Lock _sending = new();
    private volatile MdnsInterface[] _interfaces = [];

    /// <exception cref="SocketException">Another program has the port to itself.</exception>
    public MdnsSocket(IReadOnlyList<Multiaddr> listen)
    {
        _listen = listen;

        // Bound to the group, the socket shares the port with Avahi and takes none of its unicast.
        _socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReuseAddress, true);
        _socket.SetSocketOption(SocketOptionLevel.IP, SocketOptionName.PacketInformation, true);
        _socket.SetSocketOption(SocketOptionLevel.IP, SocketOptionName.MulticastTimeToLive, 255);
        try
        {
            _socket.Bind(Group);
        }
        catch (SocketException)
        {
            _socket.Dispose();
            throw;
        }
    }

    /// <summary>Asks for peers on every interface, and says whether one of them is new.</summary>
    public bool Ask()
    {
        var before = _interfaces;
        _interfaces = [.. FindInterfaces()];
        var added = _interfaces.Except(before).ToList();

        // A socket may be in 20 groups, and an adapter that is plugged in again has a new index.
        before.Except(_interfaces).ToList().ForEach(face => SetMembership(SocketOptionName.DropMembership, face));
        added.ForEach(face => SetMembership(SocketOptionName.AddMembership, face));
        Array.ForEach(_interfaces, face => Send(face, MdnsPacket.Query()));
        return added.Count > 0;
    }

    public void Send(MdnsInterface face, byte[] packet) => Try(() =>
    {
        lock (_sending)
        {
            _socket.SetSocketOption(SocketOptionLevel.IP, SocketOptionName.MulticastInterface, face.Address.GetAddressBytes());
            _socket.SendTo(packet, Group);
        }
    });

    /// <summary>The next well-formed packet. A peer is believed only about the host that its packet came from.</summary>
    public async Task<(MdnsInterface Face, MdnsPacket Packet)> ReceiveAsync(CancellationToken cancel)
    {
        while (true)
        {
            var received = await _socket.ReceiveMessageFromAsync(_buffer, Group, cancel);
            MdnsPacket? packet = null;
            Try(() => packet = MdnsPacket.Parse(_buffer.AsSpan(0, received.ReceivedBytes)));
            if (packet is not null && Array.Find(_interfaces, face => face.Index == received.PacketInformation.Interface) is { } face)
            {
                // On the loopback interface the kernel may give a packet no source at all.
                var source = IPAddress.IsLoopback(face.Address) ? face.Address : ((IPEndPoint)received.RemoteEndPoint).Address;
                return (face, packet with { Addresses = [.. packet.Addresses.Where(address => source.Equals(address.Address))] });
            }
        }
    }

    public void Dispose() => _socket.Dispose();

    private static void Try(Action action)
    {
        try
        {
            action();
        }
        catch (Exception error) when (error is SocketException or InvalidDataException)
        {
            // The interface has gone, or something on the LAN sent rubbish. The next round asks again.
        }
    }

    private void SetMembership(SocketOptionName change, MdnsInterface face) =>
        Try(() => _socket.SetSocketOption(SocketOptionLevel.IP, change, new MulticastOption(Group.Address, face.Index)));

    private IEnumerable<MdnsInterface> FindInterfaces() =>
        from face in NetworkInterface.GetAllNetworkInterfaces()
        where face.OperationalStatus != OperationalStatus.Down
        let properties = face.GetIPProperties()
        let address = properties.UnicastAddresses.Select(unicast => unicast.Address).FirstOrDefault(IsCovered)
        where address is not null
        select new MdnsInterface(properties.GetIPv4Properties().Index, address);

    private bool IsCovered(IPAddress address) => address.AddressFamily == AddressFamily.InterNetwork &&
        _listen.Any(wanted => wanted.IsWildcard ? !IPAddress.IsLoopback(address) : address.Equals(wanted.Address));
}
