using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using EdgeNode.Core.Lifetime;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Nexus.Libp2p;

/// <summary>Accepts sockets on one port, and bounds the handshakes under way so that one address cannot take them all.</summary>
internal sealed class Listener : IDisposable
{
    private const int MaxHandshakes = 32;
    private const int MaxHandshakesPerAddress = 8;

    private readonly Socket _socket;
    private readonly Multiaddr _bound;
    private readonly List<string> _handshakes = [];

    public Listener(Multiaddr address)
    {
        var ip = address.Address ?? throw new ArgumentException("Only an ip4 or ip6 address can be listened on.", nameof(address));
        _socket = new(ip.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            _socket.Bind(new IPEndPoint(ip, address.Port));
            _socket.Listen(64);
        }
        catch
        {
            _socket.Dispose();
            throw;
        }

        _bound = Multiaddr.From(ip, ((IPEndPoint)_socket.LocalEndPoint!).Port);
    }

    /// <summary>Looked up afresh each time, since interfaces come and go. Loopback comes last.</summary>
    public IEnumerable<Multiaddr> Addresses => !_bound.IsWildcard
        ? [_bound]
        : NetworkInterface.GetAllNetworkInterfaces()
            .Where(face => face.OperationalStatus != OperationalStatus.Down)
            .SelectMany(face => face.GetIPProperties().UnicastAddresses)
            .Where(unicast => unicast.Address.AddressFamily == _socket.AddressFamily && !unicast.Address.IsIPv6LinkLocal)
            .Select(unicast => Multiaddr.From(unicast.Address, _bound.Port))
            .OrderBy(address => address.IsLoopback ? 1 : 0);

    /// <summary>Accepts until it is stopped, and then waits for the handshakes under way.</summary>
    /// <param name="handshake">Takes over the socket, or throws. It must end soon after the stop.</param>
    public async Task RunAsync(
        Func<Socket, Multiaddr, Task> handshake, TimeProvider time, ILogger log, CancellationToken stop)
    {
        var admissions = new TaskGroup(log);
        while (!stop.IsCancellationRequested)
        {
            try
            {
                var socket = await _socket.AcceptAsync(stop);
                admissions.Add("A libp2p handshake", AdmitAsync(socket, handshake));
            }
            catch (Exception error) when (Failure.IsExpected(error))
            {
                // Most likely out of descriptors: give some time to close.
                await Task.Delay(TimeSpan.FromMilliseconds(100), time, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }

        await admissions.StopAsync(CancellationToken.None);
    }

    public void Dispose() => _socket.Dispose();

    private async Task AdmitAsync(Socket socket, Func<Socket, Multiaddr, Task> handshake)
    {
        var from = (IPEndPoint)socket.RemoteEndPoint!;
        var remote = Multiaddr.From(new IPAddress(from.Address.GetAddressBytes()), from.Port);
        lock (_handshakes)
        {
            if (_handshakes.Count >= MaxHandshakes || _handshakes.Count(host => host == remote.Host) >= MaxHandshakesPerAddress)
            {
                socket.Dispose();
                return;
            }

            _handshakes.Add(remote.Host);
        }

        try
        {
            await handshake(socket, remote);
        }
        catch (Exception error) when (Failure.IsExpected(error))
        {
            socket.Dispose();
        }
        finally
        {
            lock (_handshakes)
            {
                _handshakes.Remove(remote.Host);
            }
        }
    }
}
