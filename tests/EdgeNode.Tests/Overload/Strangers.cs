using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;

namespace EdgeNode.Tests.Overload;

/// <summary>Unwelcome traffic for one node that the test started on loopback. Each kind is bounded in count and in time.</summary>
internal sealed class Strangers(NodeProcess node) : IDisposable
{
    private readonly List<Socket> _sockets = [];

    public static byte[] Beacon(string name, int padding = 0)
    {
        using var key = SigningKey.Generate();
        var json = new JsonObject
        {
            ["type"] = "hevolve-discovery",
            ["url"] = "http://127.0.0.1:1",
            ["name"] = name,
            ["public_key"] = key.Id.Hex,
            ["edgenode"] = new JsonObject { ["link"] = 2, ["instance"] = 1 },
            ["padding"] = new string(' ', padding),
        };
        return [.. "HEVOLVE_DISCO_V1"u8, .. json.SignHex(key).ToUtf8()];
    }

    /// <summary>Opens connections that each send the same opening, or as much of it as the node takes, and then fall silent.</summary>
    public async Task ConnectAsync(int count, string opening)
    {
        var bytes = Encoding.Latin1.GetBytes(opening);
        using var patience = new CancellationTokenSource(Wait.Patience);
        List<Task> sending = [];
        for (var i = 0; i < count; i++)
        {
            var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { SendBufferSize = 16 * 1024 };
            _sockets.Add(socket);
            await socket.ConnectAsync(new IPEndPoint(IPAddress.Loopback, node.Port), patience.Token);
            sending.Add(socket.SendAsync(bytes, patience.Token).AsTask());
        }

        // The node may hang up on any of them, or stop reading.
        await Task.WhenAll(sending).WaitAsync(TimeSpan.FromSeconds(3)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>Sends one request on a connection of its own, and returns all that comes back before the node hangs up.</summary>
    public async Task<string> ExchangeAsync(string request)
    {
        using var patience = new CancellationTokenSource(Wait.Patience);
        using var client = new TcpClient(AddressFamily.InterNetwork);
        await client.ConnectAsync(IPAddress.Loopback, node.Port, patience.Token);
        using var answer = new MemoryStream();
        var reading = client.GetStream().CopyToAsync(answer, patience.Token);
        await Task.WhenAll(client.GetStream().WriteAsync(Encoding.Latin1.GetBytes(request), patience.Token).AsTask(), reading)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        patience.Token.ThrowIfCancellationRequested();
        return Encoding.UTF8.GetString(answer.ToArray());
    }

    public async Task BroadcastAsync(IEnumerable<byte[]> beacons)
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp) { EnableBroadcast = true };
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        foreach (var beacon in beacons)
        {
            await socket.SendToAsync(beacon, new IPEndPoint(IPAddress.Parse("127.255.255.255"), node.BeaconPort));
        }
    }

    public void Dispose() => _sockets.ForEach(socket => socket.Dispose());
}
