using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;

namespace EdgeNode.Bridges.Foreign;

/// <summary>
/// A discovery port that several programs on one machine can share. It keeps to the interfaces that the node listens on: a node on
/// loopback sends to 127.255.255.255 in place of any broadcast or group, and hears nothing from outside.
/// </summary>
public sealed class UdpPort : IDisposable
{
    private static readonly IPAddress LoopbackBroadcast = IPAddress.Parse("127.255.255.255");

    private readonly Socket _socket = new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp) { EnableBroadcast = true };
    private readonly IPAddress _listen;

    /// <param name="port">0 for a port of this socket's own, to which replies come by unicast.</param>
    /// <exception cref="SocketException">Another program holds the port for itself.</exception>
    public UdpPort(IPAddress listen, int port)
    {
        _listen = listen;
        try
        {
            _socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReuseAddress, port != 0);
            _socket.Bind(new IPEndPoint(!IsLoopback ? IPAddress.Any : port == 0 ? IPAddress.Loopback : LoopbackBroadcast, port));
        }
        catch (SocketException)
        {
            _socket.Dispose();
            throw;
        }
    }

    public int Port => ((IPEndPoint)_socket.LocalEndPoint!).Port;

    private bool IsLoopback => IPAddress.IsLoopback(_listen);

    /// <summary>Call it again whenever interfaces may have come.</summary>
    public void Join(IPAddress group)
    {
        foreach (var (local, _) in Networks())
        {
            Try(() => _socket.SetSocketOption(SocketOptionLevel.IP, SocketOptionName.AddMembership, new MulticastOption(group, local)));
        }
    }

    /// <summary>Sends on every interface, to a group or else to the network's broadcast address.</summary>
    public void SendToAll(byte[] datagram, int port, IPAddress? group = null)
    {
        if (IsLoopback)
        {
            Send(datagram, new IPEndPoint(LoopbackBroadcast, port));
        }

        foreach (var (local, prefix) in Networks())
        {
            Try(() => _socket.SetSocketOption(SocketOptionLevel.IP, SocketOptionName.MulticastInterface, local.GetAddressBytes()));
            var hostBits = (uint)IPAddress.HostToNetworkOrder((int)(uint.MaxValue >> Math.Min(prefix, 31)));
            Send(datagram, new IPEndPoint(group ?? new IPAddress(BitConverter.ToUInt32(local.GetAddressBytes()) | hostBits), port));
        }
    }

    public void Send(byte[] datagram, IPEndPoint to) => Try(() => _socket.SendTo(datagram, to));

    /// <summary>Hands on every datagram that is a JSON object, until cancelled. No datagram can end the loop.</summary>
    public async Task ListenAsync(Action<JsonObject, IPEndPoint> hear, CancellationToken stop)
    {
        var buffer = new byte[Limits.BeaconBytes];
        while (true)
        {
            try
            {
                var received = await _socket.ReceiveFromAsync(buffer, new IPEndPoint(IPAddress.Any, 0), stop);
                hear(StrictJson.ParseObject(buffer.AsSpan(0, received.ReceivedBytes)), (IPEndPoint)received.RemoteEndPoint);
            }
            catch (Exception e) when (e is EdgeNodeException or SocketException)
            {
                stop.ThrowIfCancellationRequested();
            }
        }
    }

    public void Dispose() => _socket.Dispose();

    /// <summary>Interfaces come and go, a group may be joined already, and discovery tries again anyway.</summary>
    private static void Try(Action action)
    {
        try
        {
            action();
        }
        catch (SocketException)
        {
            return;
        }
    }

    private List<(IPAddress Local, int Prefix)> Networks() => IsLoopback ? [] :
    [
        .. from adapter in NetworkInterface.GetAllNetworkInterfaces()
           where adapter.OperationalStatus != OperationalStatus.Down && adapter.NetworkInterfaceType != NetworkInterfaceType.Loopback
           from unicast in adapter.GetIPProperties().UnicastAddresses
           where unicast.Address.AddressFamily == AddressFamily.InterNetwork && (OwnAddress.IsAny(_listen) || unicast.Address.Equals(_listen))
           select (unicast.Address, unicast.PrefixLength),
    ];
}
