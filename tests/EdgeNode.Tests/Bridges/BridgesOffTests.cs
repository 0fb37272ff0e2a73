using System.Net;
using System.Net.Sockets;
using System.Net.WebSockets;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Hart;
using EdgeNode.Bridges.MeshTransport;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;

namespace EdgeNode.Tests.Bridges;

public sealed class BridgesOffTests
{
    private readonly int _transportPort = Loopback.FreePort();
    private readonly int _hearthNetPort = Loopback.FreePort();

    private string Off => $"[hearthnet]\ndiscovery_port = {_hearthNetPort}\n[mesh_transport]\ndiscovery_port = {_transportPort}\n";

    [Fact]
    public async Task Their_routes_answer_404_their_ports_are_closed_and_they_have_no_tables()
    {
        await using var node = await new TestNode("shed", Off).StartAsync();
        foreach (var path in new[] { HartWire.Peers, HartWire.Health, HartWire.Guardrail, TransportRoutes.Capabilities })
        {
            Assert.Equal(404, (await ForeignServer.GetAsync(node.Url + path)).Status);
        }

        foreach (var path in new[]
        {
            HartWire.Announce, HartWire.Exchange, HartWire.Broadcast, HartWire.Follow, HartWire.Challenge, TransportRoutes.Execute, TransportRoutes.Receive,
        })
        {
            Assert.Equal(404, (await ForeignServer.PostAsync(node.Url + path, new JsonObject())).Status);
        }

        using var socket = new ClientWebSocket { Options = { CollectHttpResponseDetails = true, Proxy = null } };
        await Assert.ThrowsAsync<WebSocketException>(() => socket.ConnectAsync(new Uri($"ws://127.0.0.1:{node.Port}{HartWire.PeerLink}"), default));
        Assert.Equal(HttpStatusCode.NotFound, socket.HttpStatusCode);
        Assert.Empty(OpenPorts());
        Assert.Equal(0, node.Get<Store>().Read(db => db.Number(
            "SELECT count(*) FROM sqlite_schema WHERE name GLOB 'hart_*' OR name GLOB 'hearthnet_*' OR name GLOB 'transport_*'")));
        Assert.Contains("enabled = true under [hart]", (await node.RunAsync("hart", "peers")).Error);
    }

    [Fact]
    public async Task A_scan_lists_every_kind_dials_nobody_and_closes_its_ports()
    {
        var beaconPort = Loopback.FreePort();
        await using var study = await new TestNode("study") { BeaconPort = beaconPort }.StartAsync();
        await using var node = await new TestNode("shed", Off) { BeaconPort = beaconPort }.StartAsync();
        await using var hart = await new StockHart().StartAsync();
        var beacon = hart.Record();
        beacon["type"] = "hevolve-discovery";
        var everyone = IPAddress.Parse("127.255.255.255");
        using var key = SigningKey.Generate();
        var payload = new JsonObject { ["node_id"] = "node_abc123", ["node_type"] = "android\u001b[2J", ["http_url"] = hart.Server.Url };
        var advertise = new JsonObject { ["type"] = "ADVERTISE", ["signature"] = TransportSigning.Sign(payload, key), ["public_key"] = TransportSigning.Spell(key.Id) };
        advertise["payload"] = payload;

        using (var udp = new UdpClient(new IPEndPoint(everyone, _transportPort)) { EnableBroadcast = true })
        {
            // Each node speaks when DISCOVER shows that the scan has begun; a slow machine may need a second scan.
            await Wait.Until("a scan hears all four", async () =>
            {
                var scan = node.JsonAsync("scan", "--seconds", "0.5");
                var discover = await udp.ReceiveAsync().WaitAsync(Wait.Patience);
                await udp.SendAsync(advertise.ToUtf8(), new IPEndPoint(IPAddress.Loopback, (int)StrictJson.ParseObject(discover.Buffer).Integer("reply_to")));
                await udp.SendAsync((byte[])[.. "HEVOLVE_DISCO_V1"u8, .. beacon.SignHex(hart.Keys.Signing).ToUtf8()], new IPEndPoint(everyone, beaconPort));
                await udp.SendAsync(new JsonObject { ["v"] = 1, ["node"] = "mesh-0a1b2c3", ["port"] = hart.Server.Port }.ToUtf8(), new IPEndPoint(everyone, _hearthNetPort));
                return (await scan).AsArray().Select(row => (row.Text("kind"), row.Flag("signed")))
                    .SequenceEqual([("edgenode", true), ("hart", true), ("hearthnet", false), ("mesh_transport", true)]);
            });
        }

        Assert.Empty(hart.Server.Seen);
        Assert.Empty(OpenPorts());
        Assert.Contains("up to 120", (await node.RunAsync("scan", "--seconds", "999")).Error);
    }

    [Theory]
    [InlineData("[hart]\nmaster_key = \"4662e3\"", "line 4: 'hart.master_key' must be 64 hex digits")]
    [InlineData("[hart]\nseeds = [\"garage\"]", "'hart.seeds' needs a URL")]
    [InlineData("[hart]\ntopics_out = [\"shed door\"]", "'hart.topics_out' must list topics")]
    [InlineData("[hart.central]\nurl = \"http://central.invalid\"", "ws:// or wss://")]
    [InlineData("[hearthnet]\nguests = [\"192.168.1.*\"]", "'hearthnet.guests' must list addresses")]
    [InlineData("[mesh_transport.trusted.gateway]\nurl = \"http://gateway.invalid\"", "'mesh_transport.trusted.gateway.public_key' must be a key")]
    public async Task A_wrong_setting_is_named(string settings, string problem)
    {
        await using var node = new TestNode("shed", settings);
        Assert.Contains(problem, (await Assert.ThrowsAsync<EdgeNodeException>(node.StartAsync)).Message);
    }

    private IEnumerable<IPEndPoint> OpenPorts() => System.Net.NetworkInformation.IPGlobalProperties.GetIPGlobalProperties().GetActiveUdpListeners()
        .Where(listener => listener.Port == _transportPort || listener.Port == _hearthNetPort);
}
