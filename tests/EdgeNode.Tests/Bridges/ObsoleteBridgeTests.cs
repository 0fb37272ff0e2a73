using System.Net;
using System.Text.Json.Nodes;
using EdgeNode.Api;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.Hart;
using EdgeNode.Bridges.Hart.Safety;
using EdgeNode.Bridges.HearthNet;
using EdgeNode.Bridges.MeshTransport;
using EdgeNode.Bridges.Mqtt;
using EdgeNode.Bus;
using EdgeNode.Bus.Http;
using EdgeNode.Bus.Routing;
using EdgeNode.Bus.Serving;
using EdgeNode.Bus.Tokens;
using EdgeNode.Community.Log;
using EdgeNode.Core.Health;
using EdgeNode.Core.Http;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mail;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Safety;
using EdgeNode.Mesh.Topics;
using EdgeNode.Mesh.Transport;
using Microsoft.Extensions.Logging.Abstractions;

#pragma warning disable CS0618

namespace EdgeNode.Tests.Bridges;

/// <summary>What released programs call still works as it did.</summary>
public sealed class ObsoleteBridgeTests
{
    [Fact]
    public async Task The_constructors_join_the_node_at_once()
    {
        await using var node = await new TestNode("shed").StartAsync();
        var context = ContextOf(node);
        Assert.Equal("shed", context.Name);
        Assert.False(new CentralWatch(context).Connected);
        using var orders = new HartOrders(context, master: null);
        Assert.Equal(0, node.Get<Store>().Read(db => db.Number("SELECT count(*) FROM hart_orders")));

        var endpoint = node.Get<LinkEndpoint>();
        using var hart = new HartBridge(
            context, new HartSettings(), new MeshSettings(), node.Get<Beacons>(), endpoint, node.Get<TopicHub>());
        using var hearthNet = new HearthNetBridge(context, new(), node.Get<HttpDoor>(), node.Get<EventLog>());
        using var transport = new TransportBridge(context, new(), new MailOptions());
        var routes = new RouteTable();
        transport.Map(routes);

        Assert.NotNull(endpoint.OtherProtocols);
        Assert.NotNull(node.Get<HttpDoor>().Guests);
        Assert.Empty(transport.Tasks());
        Assert.Equal(3, routes.Routes.Count());
    }

    [Fact]
    public async Task The_json_reports_say_what_the_api_does()
    {
        await using var foreign = await new ForeignServer().StartAsync();
        await using var hart = await new StockHart().StartAsync();
        var settings = $"""
            board = "virtual"
            [hart]
            enabled = true
            [hearthnet]
            enabled = true
            discovery_port = 0
            peers = ["{foreign.Url}"]
            [mesh_transport]
            enabled = true
            discovery_port = 0
            [mesh_transport.trusted.gateway]
            url = "{foreign.Url}"
            public_key = "{TransportSigning.Spell(hart.Keys.Id)}"
            x25519_key = "{Convert.ToBase64String(hart.Keys.Agreement.PublicKey)}"
            [mqtt]
            url = "mqtt://127.0.0.1:{Loopback.FreePort()}"
            """;
        await using var node = await new TestNode("shed", settings).StartAsync();
        using var line = await hart.LinkAsync(node);
        using var client = new NodeClient(node.State.Path);
        await node.JsonAsync("transport", "send", "gateway", "water");
        await node.Get<HearthNetBridge>().Unverified.KeepAsync("garage", [new JsonObject { ["n"] = 1 }]);
        await Wait.Until("the board is known", () => node.Get<MqttReport>().Entities.Count > 0);
        await Wait.Until("a frame was counted", () => node.Get<HartBridge>().Traffic.Find("control") is not null);

        await AgreeAsync(BridgesApi.Hart, node.Get<HartBridge>().Status);
        await AgreeAsync(BridgesApi.HearthNet, node.Get<HearthNetBridge>().Status);
        await AgreeAsync(BridgesApi.HearthNetEvents, node.Get<HearthNetBridge>().Unverified.List);
        await AgreeAsync(BridgesApi.Transport, node.Get<TransportBridge>().Status);
        await AgreeAsync(BridgesApi.TransportTasks, node.Get<TransportBridge>().Tasks);
        await AgreeAsync(MqttApi.Entities, node.Get<IMqttReport>().Entities);
        Assert.Equal(node.Get<IMqttReport>().Status().ToUtf8(), (await node.JsonAsync("status"))["mqtt"].ToUtf8());

        Task AgreeAsync<T>(Operation<Nothing, T> operation, Func<JsonNode> report)
            where T : class => Wait.Until($"{operation} agrees", async () =>
            {
                var answer = await client.CallAsync(operation, Nothing.Value, default);
                return JsonNode.DeepEquals(StrictJson.Parse(report().ToUtf8()), ApiJson.ToNode(answer));
            });
    }

    private static BridgeContext ContextOf(TestNode node) => new(
        node.Get<Identity>(),
        new OwnAddress(() => new IPEndPoint(IPAddress.Loopback, node.Port)),
        new Standings(node.Get<Identity>(), node.Get<IMembership>(), node.Get<PeerTable>()),
        TimeProvider.System,
        node.Get<MeshClock>(),
        node.Get<Store>(),
        node.Get<DataKey>(),
        node.Get<HealthBoard>(),
        node.Get<CapabilityRegistry>(),
        node.Get<Dispatcher>(),
        node.Get<CapabilityTokens>(),
        node.Get<ForeignProviders>(),
        node.Get<HaltSwitch>(),
        NullLogger<BridgeContext>.Instance);
}
