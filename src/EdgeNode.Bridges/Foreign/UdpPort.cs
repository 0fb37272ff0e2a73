using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Core.Json;

namespace EdgeNode.Bridges.Foreign;

/// <summary>
/// A discovery port that several programs on one machine can share. It keeps to the interfaces that the node listens on: a node on
/// loopback sends to 127.255.255.255 in place of any broadcast or group, and hears nothing from outside.
/// </summary>
public sealed class UdpPort : IDisposable
{
    private static readonly IPAddress LoopbackBroadcast = IPAddress.Parse("127.255.255.255");
    private static readonly TimeSpan FloodPause = TimeSpan.FromMilliseconds(20);

    private readonly IPAddress _listen;
    private readonly Socket _socket;

    /// <summary>A socket on a loopback address hears no broadcast, and one on every address would hear the LAN.</summary>
    private readonly Socket? _loopbackBroadcasts;

    /// <param name="port">0 for a port of this socket's own, to which replies come by unicast.</param>
    /// <exception cref="SocketException">Another program holds the port for itself.</exception>
    public UdpPort(IPAddress listen, int port)
    {
        _listen = listen;
        _socket = Bind(!IsLoopback ? IPAddress.Any : listen.AddressFamily == AddressFamily.InterNetwork ? listen : IPAddress.Loopback, port);
        try
        {
            _loopbackBroadcasts = IsLoopback && port != 0 ? Bind(LoopbackBroadcast, port) : null;
        }
        catch (SocketException)
        {
            _socket.Dispose();
            throw;
        }
    }

    public int Port => ((IPEndPoint)_socket.LocalEndPoint!).Port;

    private bool IsLoopback => IPAddress.IsLoopback(_listen);

    /// <summary>Opens a bridge's port. While another program holds it, a health condition says so and it tries again.</summary>
    public static async Task<UdpPort> OpenAsync(BridgeContext node, int port, string section, CancellationToken stop)
    {
        var condition = ConditionOf(section);
        while (true)
        {
            try
            {
                var opened = new UdpPort(node.Address.Listening.Address, port);
                node.Health.Clear(condition);
                return opened;
            }
            catch (SocketException e)
            {
                node.Health.Set(
                    condition, Severity.Warning, $"Discovery is off: UDP port {port}: {e.Message}.",
                    $"Stop the program that has the port, or set discovery_port = 0 under [{section}].");
            }

            await Task.Delay(TimeSpan.FromSeconds(30), node.Time, stop);
        }
    }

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
    public Task ListenAsync(Action<JsonObject, IPEndPoint> hear, CancellationToken stop) =>
        Attempts.TogetherAsync(running => new[] { _socket, _loopbackBroadcasts }.OfType<Socket>().Select(socket => ListenAsync(socket, hear, running)), stop);

    public void Dispose()
    {
        _socket.Dispose();
        _loopbackBroadcasts?.Dispose();
    }

    /// <summary>The health condition that <see cref="OpenAsync"/> sets.</summary>
    internal static string ConditionOf(string section) => $"{section}_port_unavailable";

    private static Socket Bind(IPAddress address, int port)
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp) { EnableBroadcast = true };
        try
        {
            socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReuseAddress, port != 0);
            socket.Bind(new IPEndPoint(address, port));
            return socket;
        }
        catch (SocketException)
        {
            socket.Dispose();
            throw;
        }
    }

    private static async Task ListenAsync(Socket socket, Action<JsonObject, IPEndPoint> hear, CancellationToken stop)
    {
        var buffer = new byte[Limits.BeaconBytes];
        for (var count = 1; ; count++)
        {
            try
            {
                var received = await socket.ReceiveFromAsync(buffer, new IPEndPoint(IPAddress.Any, 0), stop);
                hear(StrictJson.ParseObject(buffer.AsSpan(0, received.ReceivedBytes)), (IPEndPoint)received.RemoteEndPoint);
            }
            catch (Exception e) when (e is EdgeNodeException or SocketException)
            {
                stop.ThrowIfCancellationRequested();
            }

            // Under a flood the kernel drops the excess, which costs this node nothing.
            await (count % 64 == 0 ? Task.Delay(FloodPause, stop) : Task.CompletedTask);
        }
    }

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
