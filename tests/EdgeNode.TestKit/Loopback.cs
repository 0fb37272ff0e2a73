using System.Net;
using System.Net.Sockets;

namespace EdgeNode.TestKit;

/// <summary>Keeps nodes under test on this machine.</summary>
public static class Loopback
{
    private const int FirstPort = 12000;
    private const int Ports = 20000;

    private static readonly List<Socket> Reservations = [];
    private static int _next = Random.Shared.Next(Ports);

    /// <summary>
    /// A port, for TCP or UDP, that no other test gets while this process lives. It lies below the range that the system gives to
    /// outgoing connections, so it is still free when a node restarts.
    /// </summary>
    public static int FreePort()
    {
        while (true)
        {
            var port = FirstPort + (Interlocked.Increment(ref _next) % Ports);
            var reservation = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
            try
            {
                reservation.Bind(new UnixDomainSocketEndPoint($"\0edgenode-test-port-{port}"));
                using var probe = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
                probe.Bind(new IPEndPoint(IPAddress.Loopback, port));
                lock (Reservations)
                {
                    Reservations.Add(reservation);
                }

                return port;
            }
            catch (SocketException)
            {
                reservation.Dispose();
            }
        }
    }

    /// <summary>A settings file for a node on loopback.</summary>
    /// <param name="more">Further top-level keys, then sections. It may have a <c>[mesh]</c> section.</param>
    /// <param name="beaconPort">Nodes that share one find each other; 0 turns beacons off.</param>
    public static string Settings(string name, int port, int beaconPort, string more)
    {
        var mesh = $"[mesh]\nbeacon_port = {beaconPort}";
        var rest = more.Contains("[mesh]", StringComparison.Ordinal) ? more.Replace("[mesh]", mesh, StringComparison.Ordinal) : $"{more}\n{mesh}";
        return $"name = \"{name}\"\nlisten = \"127.0.0.1:{port}\"\n{rest}\n";
    }
}
