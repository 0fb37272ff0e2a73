using System.Net;
using System.Net.Sockets;
using EdgeNode.Core.Health;
using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Nat;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mesh.Tests;

/// <summary>The settings that concern real sockets, on loopback.</summary>
public sealed class SocketReloadTests : IAsyncLifetime, IAsyncDisposable
{
    private readonly MeshNode _node = new(new MemoryNetwork(), "shed", services => services.AddSockets());

    private IEnumerable<string> Urls => _node.Get<LocalNode>().Hello().Record.Urls.Select(url => url.Authority);

    public Task InitializeAsync() => _node.StartAsync();

    public Task DisposeAsync() => _node.StopAsync();

    ValueTask IAsyncDisposable.DisposeAsync() => _node.DisposeAsync();

    [Fact]
    public void The_record_follows_the_listener_and_the_public_url_at_once()
    {
        _node.Reload(settings => settings with { Listen = IPEndPoint.Parse("127.0.0.2:0") });
        _node.Get<LocalNetwork>().Port = 7000;
        Assert.Equal(["127.0.0.2:7000"], Urls);

        _node.Reload(settings => settings with { PublicUrl = new Uri("http://shed.example:7001/") });
        Assert.Equal(["127.0.0.2:7000", "shed.example:7001"], Urls);
    }

    [Fact]
    public async Task Beacons_start_move_to_another_port_and_carry_a_new_name()
    {
        using var first = Listen(Beacons.LoopbackBroadcast);
        using var second = Listen(Beacons.LoopbackBroadcast);

        _node.Reload(settings => settings with { BeaconPort = PortOf(first) });
        Assert.Equal("shed", await NameInNextBeaconAsync(first));

        _node.Reload(settings => settings with { BeaconPort = PortOf(second) });
        Assert.Equal("shed", await NameInNextBeaconAsync(second));

        _node.Reload(settings => settings with { Name = "barn" });
        await Wait.Until("a beacon has the new name", async () => await NameInNextBeaconAsync(second) == "barn");
    }

    [Fact]
    public async Task Turning_beacons_off_ends_the_warning_about_their_port()
    {
        using var taken = new UdpClient(new IPEndPoint(Beacons.LoopbackBroadcast, Loopback.FreePort()));
        var health = _node.Get<HealthBoard>();
        _node.Reload(settings => settings with { BeaconPort = PortOf(taken) });
        await Wait.Until("the port is missed", () => health.Has(Beacons.PortUnavailable));

        _node.Reload(settings => settings with { BeaconPort = 0 });

        await Wait.Until("the warning has gone", () => !health.Has(Beacons.PortUnavailable));
    }

    [Fact]
    public async Task A_new_STUN_server_is_asked_and_a_removed_one_is_no_longer_believed()
    {
        using var server = Listen(IPAddress.Loopback);
        var watch = _node.Get<AddressWatch>();
        var address = IPAddress.Parse("192.0.2.1");

        _node.Reload(settings => settings with { Stun = [$"127.0.0.1:{PortOf(server)}"] });
        var request = await server.ReceiveAsync().WaitAsync(Wait.Patience);
        var mapped = address.GetAddressBytes().Select((part, index) => (byte)(part ^ request.Buffer[4 + index]));
        byte[] answer = [1, 1, 0, 12, .. request.Buffer[4..], 0, 0x20, 0, 8, 0, 1, 0, 0, .. mapped];
        await server.SendAsync(answer, request.RemoteEndPoint);
        await Wait.Until("the address is known", () => address.Equals(watch.PublicAddress));

        _node.Reload(settings => settings with { Stun = [] });
        await Wait.Until("the address is forgotten", () => watch.PublicAddress is null);
        Assert.False(_node.Get<HealthBoard>().Has(PublicAddressFinder.StunSilent));
    }

    private static UdpClient Listen(IPAddress address)
    {
        var client = new UdpClient();
        client.Client.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReuseAddress, true);
        client.Client.Bind(new IPEndPoint(address, Loopback.FreePort()));
        return client;
    }

    private static int PortOf(UdpClient client) => ((IPEndPoint)client.Client.LocalEndPoint!).Port;

    private static async Task<string?> NameInNextBeaconAsync(UdpClient client)
    {
        var datagram = await client.ReceiveAsync().WaitAsync(Wait.Patience);
        return Beacon.TryRead(datagram.Buffer)?.ToSighting(IPAddress.Loopback)?.Name;
    }
}
