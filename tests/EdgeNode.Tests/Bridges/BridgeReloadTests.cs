using System.Net.NetworkInformation;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Hart;
using EdgeNode.Bridges.HearthNet;
using EdgeNode.Bridges.MeshTransport;
using EdgeNode.Bridges.Mqtt;
using EdgeNode.Bus.Http;
using EdgeNode.Bus.Routing;
using EdgeNode.Core.Health;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Safety;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Tests.Bridges;

public sealed class BridgeReloadTests : IAsyncLifetime
{
    private const string Hart = "[hart]\nenabled = true\n";

    private readonly int _port = Loopback.FreePort();

    private ForeignServer Foreign { get; } = new();

    private TestNode Node { get; } = new("shed");

    private Identity Keys { get; } = Identity.Generate();

    private string HearthNet => $"[hearthnet]\nenabled = true\ndiscovery_port = {_port}\n";

    private string Transport => $"""
        [mesh_transport]
        enabled = true
        discovery_port = {_port}
        [mesh_transport.trusted.gateway]
        url = "{Foreign.Url}"
        public_key = "{TransportSigning.Spell(Keys.Id)}"
        x25519_key = "{Convert.ToBase64String(Keys.Agreement.PublicKey)}"

        """;

    /// <summary>No broker listens there, so the gateway reports that it has no connection.</summary>
    private string Mqtt => $"[mqtt]\nurl = \"mqtt://127.0.0.1:{_port}\"\n";

    private IEnumerable<ForeignProvider> Providers => Node.Get<ForeignProviders>().All;

    private bool PortIsOpen =>
        IPGlobalProperties.GetIPGlobalProperties().GetActiveUdpListeners().Any(listener => listener.Port == _port);

    public Task InitializeAsync() => Task.WhenAll(Foreign.StartAsync(), Node.StartAsync());

    public async Task DisposeAsync()
    {
        await Node.DisposeAsync();
        await Foreign.DisposeAsync();
        Keys.Dispose();
    }

    [Fact]
    public async Task Hart_comes_and_goes_with_its_routes_links_model_and_marks_on_the_mesh()
    {
        Foreign.Answer("/mesh/status", _ => new JsonObject());
        await using var hart = await new StockHart().StartAsync();
        var ownHash = Node.Get<Beacons>().GuardrailHash;
        var central = $"[hart.central]\nurl = \"ws://127.0.0.1:{Foreign.Port}/ws\"";
        for (var life = 0; life < 2; life++)
        {
            await Node.ReloadWithAsync($"{Hart}inference_url = \"{Foreign.Url}\"\n{central}");
            using var line = await hart.LinkAsync(Node);
            var bridge = Node.Get<HartBridge>();
            await Wait.Until("all of it is there", () =>
                Providers.Any() && bridge.Links.All.Count == 1 && Node.Condition("hart_central") is not null);
            Assert.Equal(HartWire.GuardrailHash, Node.Get<Beacons>().GuardrailHash);

            await Node.ReloadWithAsync("");

            Assert.Empty(bridge.Links.All);
            Assert.Empty(Providers);
            Assert.Empty(ConditionsOf("hart"));
            Assert.Equal(ownHash, Node.Get<Beacons>().GuardrailHash);
            Assert.Null(Node.Get<LinkEndpoint>().OtherProtocols);
            Assert.Empty(Node.Get<HaltSwitch>().LiftedByResume);
            Assert.Equal(404, (await ForeignServer.GetAsync(Node.Url + HartWire.Health)).Status);
            Assert.Contains("edgenode reload", (await Node.RunAsync("hart", "peers")).Error);
        }
    }

    [Fact]
    public async Task HearthNet_comes_and_goes_with_its_port_guests_providers_and_warnings()
    {
        Foreign.Answer("/manifest", _ => new JsonObject { ["capabilities"] = new JsonArray() });
        await using var silent = await new ForeignServer().StartAsync();
        for (var life = 0; life < 2; life++)
        {
            await Node.ReloadWithAsync($"{HearthNet}peers = [\"{Foreign.Url}\", \"{silent.Url}\"]");
            await Wait.Until("all of it is there", () =>
                PortIsOpen && Providers.Any() && ConditionsOf("hearthnet").Any());
            Assert.NotNull(Node.Get<HttpDoor>().Guests);

            await Node.ReloadWithAsync("");

            Assert.False(PortIsOpen);
            Assert.Empty(Providers);
            Assert.Empty(ConditionsOf("hearthnet"));
            Assert.Null(Node.Get<HttpDoor>().Guests);
        }
    }

    [Fact]
    public async Task Mesh_transport_comes_and_goes_and_keeps_its_tasks()
    {
        Foreign.Answer(TransportRoutes.Capabilities, _ => new JsonObject { ["tools"] = new JsonArray() });
        for (var life = 1; life <= 2; life++)
        {
            await Node.ReloadWithAsync(Transport);
            await Wait.Until("all of it is there", () => PortIsOpen && Providers.Any());
            await Node.JsonAsync("transport", "send", "gateway", "water", "--ttl", "10m");
            Assert.Equal(life, (await Node.JsonAsync("transport", "tasks")).AsArray().Count);
            Assert.Equal(200, (await ForeignServer.GetAsync(Node.Url + TransportRoutes.Capabilities)).Status);

            await Node.ReloadWithAsync("");

            Assert.False(PortIsOpen);
            Assert.Empty(Providers);
            Assert.Equal(404, (await ForeignServer.GetAsync(Node.Url + TransportRoutes.Capabilities)).Status);
        }
    }

    [Fact]
    public async Task Mqtt_comes_and_goes_with_its_metrics_and_warnings_and_keeps_what_waits()
    {
        for (var life = 1; life <= 2; life++)
        {
            await Node.ReloadWithAsync(Mqtt + "publish = [\"note\"]");
            await Node.JsonAsync("publish", "note", "1");
            await Wait.Until("the message waits", () => Node.Get<MqttReport>().Buffered == life);
            await Wait.Until("the broker is missed", () => ConditionsOf("mqtt").Any());

            await Node.ReloadWithAsync("");

            Assert.Empty(ConditionsOf("mqtt"));
            Assert.DoesNotContain(Node.Get<Metrics>().All, metric => metric.Name.Contains("mqtt"));
            Assert.Null((await Node.JsonAsync("status"))["mqtt"]);
        }
    }

    [Fact]
    public async Task A_reload_replaces_only_the_bridge_whose_section_changed()
    {
        var others = $"{Transport}[hearthnet]\nenabled = true\ndiscovery_port = 0\n{Mqtt}";
        await Node.ReloadWithAsync(others + Hart);
        var hart = Node.Get<HartBridge>();
        object[] before = [Node.Get<TransportBridge>(), Node.Get<HearthNetBridge>(), Node.Get<MqttReport>()];
        var hash = new string('a', 64);

        await Node.ReloadWithAsync($"{others}{Hart}guardrail_hash = \"{hash}\"\n[mail]\nretry_seconds = 3");

        Assert.NotSame(hart, Node.Get<HartBridge>());
        Assert.Equal(hash, (await ForeignServer.GetAsync(Node.Url + HartWire.Guardrail)).Json.Text("guardrail_hash"));
        Assert.Equal(before, [Node.Get<TransportBridge>(), Node.Get<HearthNetBridge>(), Node.Get<MqttReport>()]);
    }

    private IEnumerable<HealthCondition> ConditionsOf(string bridge) => Node.Get<HealthBoard>().Conditions
        .Where(condition => condition.Code.StartsWith(bridge, StringComparison.Ordinal));
}
