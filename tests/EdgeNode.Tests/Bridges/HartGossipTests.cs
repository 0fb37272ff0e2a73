using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Hart;
using EdgeNode.Bridges.Hart.Gossip;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Discovery;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Tests.Bridges;

public sealed class HartGossipTests
{
    private const string On = "[hart]\nenabled = true\n";

    [Theory]
    [InlineData("full")]
    [InlineData("constrained")]
    [InlineData("minimal")]
    public async Task A_seed_is_met_in_json_with_a_record_that_hard_mode_admits(string profile)
    {
        await using var hart = await new StockHart().StartAsync();
        await using var node = await new TestNode("shed", $"profile = \"{profile}\"\n{On}seeds = [\"{hart.Server.Url}\"]").StartAsync();
        await ListedAsync(node);

        Assert.Contains("verified", (await node.RunAsync("hart", "peers")).Text);
        Assert.All(hart.Server.SeenAt(HartWire.Exchange), request => Assert.Equal("application/json", request.ContentType));
        var record = hart.Server.SeenAt(HartWire.Announce).First().Json;
        Assert.Equal((node.Url, "flat", false), (record.Text("url"), record.Text("tier"), record.ContainsKey("code_hash")));
    }

    [Fact]
    public async Task Beacons_go_both_ways_under_harts_hash()
    {
        var port = Loopback.FreePort();
        var everyone = new IPEndPoint(IPAddress.Parse("127.255.255.255"), port);
        using var udp = new UdpClient { EnableBroadcast = true };
        udp.Client.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReuseAddress, true);
        udp.Client.Bind(everyone);
        await using var hart = await new StockHart().StartAsync();
        await using var node = await new TestNode("shed", On) { BeaconPort = port }.StartAsync();

        var heard = Beacon.TryRead((await udp.ReceiveAsync().WaitAsync(Wait.Patience)).Buffer)!;
        Assert.True(new HartAdmission("", HartWire.GuardrailHash, null).JudgeBeacon(heard.Json, DateTimeOffset.UtcNow).Admitted);

        var beacon = hart.Record();
        beacon["type"] = "hevolve-discovery";
        await udp.SendAsync((byte[])[.. "HEVOLVE_DISCO_V1[]"u8], everyone);
        await udp.SendAsync((byte[])[.. "HEVOLVE_DISCO_V1"u8, .. beacon.SignHex(hart.Keys.Signing).ToUtf8()], everyone);
        await ListedAsync(node);
    }

    [Fact]
    public async Task Exchanges_with_a_peer_that_accepts_links_lead_to_one()
    {
        await using var study = await new TestNode("study", On).StartAsync();
        await using var shed = await new TestNode("shed", $"profile = \"minimal\"\n{On}seeds = [\"{study.Url}\"]").StartAsync();
        await Wait.Until("the two are linked", async () =>
        {
            await shed.Get<HartBridge>().Gossip.RoundAsync(default);
            return shed.Get<HartBridge>().Links.Find(study.Id) is not null && study.Get<HartBridge>().Links.Find(shed.Id) is not null;
        });
    }

    [Fact]
    public async Task Msgpack_goes_to_a_peer_that_says_it_reads_it()
    {
        await using var reader = await new StockHart().StartAsync();
        await using var pond = await new TestNode("pond", $"profile = \"minimal\"\n{On}").StartAsync();
        var record = reader.Record();
        record[HartAdmission.Extension] = 1;
        await reader.AnnounceAsync(pond, record.SignHex(reader.Keys.Signing));
        await Wait.Until("an exchange arrives", () => reader.Server.SeenAt(HartWire.Exchange).Any());
        var exchange = reader.Server.SeenAt(HartWire.Exchange).First();
        Assert.Equal(HartWire.Msgpack, exchange.ContentType);
        Assert.True(PackedGossip.Decode(exchange.Body).Object("sender").IsHexSignedBy(pond.Id));
    }

    [Fact]
    public async Task A_sender_whose_record_cannot_be_verified_is_met_by_challenge()
    {
        await using var hart = await new StockHart().StartAsync();
        await using var node = await new TestNode("shed", On).StartAsync();
        var trimmed = hart.Record();
        trimmed.Remove("name");
        var reply = await ForeignServer.PostAsync(node.Url + HartWire.Exchange, PackedGossip.Encode(new JsonObject { ["sender"] = trimmed }), HartWire.Msgpack);

        Assert.True(Assert.Single(reply.Json.Array("peers"))!.AsObject().IsHexSignedBy(node.Id));
        Assert.Equal(hart.Keys.Id, (await ListedAsync(node)).Key);
        Assert.NotEmpty(hart.Server.SeenAt(HartWire.Challenge));
    }

    [Fact]
    public async Task Strangers_cannot_choose_how_often_the_node_dials()
    {
        await using var hart = await new StockHart().StartAsync();
        await using var node = await new TestNode("shed", On).On(new FakeTimeProvider(DateTimeOffset.UtcNow)).StartAsync();
        await hart.AnnounceAsync(node);
        await ListedAsync(node);

        // The clock stands still, so the node has only its first six contacts, of which one is spent.
        var named = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => new ForeignServer().StartAsync()));
        var rows = named.ToJsonArray(server => new JsonObject { ["node_id"] = server.Url, ["public_key"] = new string('a', 64), ["url"] = server.Url });
        await ForeignServer.PostAsync(node.Url + HartWire.Exchange, new JsonObject { ["sender"] = hart.Record(), ["peers"] = rows });
        await Wait.Until("five are dialled", () => named.Sum(server => server.Seen.Count) >= 5);
        await node.Get<HartBridge>().Gossip.RoundAsync(default);
        Assert.True(node.Get<HartBridge>().Directory.HasHints);
        Assert.Equal(5, named.Sum(server => server.Seen.Count));
        await Task.WhenAll(named.Select(server => server.DisposeAsync().AsTask()));
    }

    [Fact]
    public async Task A_redirect_is_not_followed()
    {
        await using var elsewhere = await new StockHart().StartAsync();
        await using var redirecting = await new ForeignServer().StartAsync();
        redirecting.Handle(HartWire.Guardrail, (context, _) =>
        {
            context.Response.Redirect(elsewhere.Server.Url + HartWire.Guardrail);
            return Task.CompletedTask;
        });
        await using var last = await new StockHart().StartAsync();
        await using var node = await new TestNode("shed", $"{On}seeds = [\"{redirecting.Url}\", \"{last.Server.Url}\"]").StartAsync();
        await ListedAsync(node);

        Assert.NotEmpty(redirecting.Seen);
        Assert.Empty(elsewhere.Server.Seen);
    }

    [Fact]
    public async Task Allowed_hosts_is_named_with_its_cure()
    {
        await using var hart = await new StockHart().StartAsync();
        hart.Server.Answer(HartWire.Guardrail, _ => new JsonObject { ["error"] = "Invalid host" }, 400);
        await using var node = await new TestNode("shed", $"{On}seeds = [\"{hart.Server.Url}\"]").StartAsync();
        await Wait.Until("the trap is named", () => node.Condition(HartTraps.AllowedHosts) is not null);
        Assert.Contains("add 127.0.0.1 to ALLOWED_HOSTS", (await node.RunAsync("status")).Text);
    }

    [Fact]
    public async Task Another_guardrail_hash_is_refused_and_named()
    {
        await using var hart = await new StockHart { GuardrailHash = new string('1', 64) }.StartAsync();
        await using var node = await new TestNode("shed", On).StartAsync();
        Assert.False((await hart.AnnounceAsync(node)).Json.Flag("is_new"));
        Assert.NotNull(node.Condition(HartTraps.Guardrail));
        Assert.Empty(node.Get<HartBridge>().Peers.All);
    }

    [Fact]
    public async Task A_rising_fraud_score_is_named_until_it_falls()
    {
        await using var hart = await new StockHart { FraudScore = 21 }.StartAsync();
        await using var node = await new TestNode("shed", On).StartAsync();
        await hart.AnnounceAsync(node);
        await Wait.Until("the score is named", () => node.Condition(HartTraps.FraudScore)?.Message.Contains("score of 21") == true);

        hart.FraudScore = 0;
        await node.Get<HartBridge>().Gossip.RoundAsync(default);
        Assert.Null(node.Condition(HartTraps.FraudScore));
    }

    [Fact]
    public async Task A_node_that_fails_our_challenges_is_banned()
    {
        await using var hart = await new StockHart().StartAsync();
        await using var node = await new TestNode("shed", On).StartAsync();
        await hart.AnnounceAsync(node);
        var bridge = node.Get<HartBridge>();
        async Task<string> AuditAsync()
        {
            foreach (var _ in HartChallenge.Types)
            {
                await bridge.Gossip.AuditRoundAsync(default);
            }

            return HartPeerTable.IntegrityOf(Assert.Single(bridge.Peers.All));
        }

        Assert.Equal("verified", await AuditAsync());
        Assert.Equal(HartChallenge.Types, hart.Server.SeenAt(HartWire.Challenge).Select(request => request.Json.Text("type")));
        hart.GuardrailHash = new string('1', 64);
        Assert.Equal("suspicious", await AuditAsync());
        Assert.Equal("banned", await AuditAsync());
    }

    [Fact]
    public async Task A_tier_needs_the_master_keys_certificate_for_that_very_key()
    {
        using var master = SigningKey.Generate();
        await using var hart = await new StockHart().StartAsync();
        await using var node = await new TestNode("shed", $"{On}master_key = \"{master.Id.Hex}\"").StartAsync();
        JsonObject Certify(NodeId holder)
        {
            var certificate = new JsonObject
            {
                ["public_key"] = holder.Hex,
                ["tier"] = "regional",
                ["expires_at"] = Rfc3339.Format(DateTimeOffset.UtcNow.AddDays(1)),
                ["parent_public_key"] = master.Id.Hex,
            }.SignHex(master);
            certificate.Remove("signature", out var signature);
            certificate["parent_signature"] = signature;
            return certificate;
        }

        Assert.False((await hart.AnnounceAsync(node, hart.Record("regional", Certify(master.Id)))).Json.Flag("is_new"));
        Assert.NotNull(node.Condition(HartTraps.Certificate));
        Assert.True((await hart.AnnounceAsync(node, hart.Record("regional", Certify(hart.Keys.Id)))).Json.Flag("is_new"));
    }

    [Theory]
    [InlineData(HartWire.Announce, "[]", "Expected a JSON object")]
    [InlineData(HartWire.Announce, """{"url":"http://garage.invalid"}""", "'node_id' must be a string")]
    [InlineData(HartWire.Exchange, """{"sender":NaN}""", "Not valid JSON")]
    [InlineData(HartWire.Exchange, """{"encrypted":true,"envelope":{}}""", "not for this node")]
    [InlineData(HartWire.Challenge, """{"type":"stats_probe","nonce":"sign this"}""", "must be signed")]
    public async Task Bad_input_is_refused_with_its_cause(string path, string body, string cause)
    {
        await using var node = await new TestNode("shed", On).StartAsync();
        var reply = await ForeignServer.PostAsync(node.Url + path, System.Text.Encoding.UTF8.GetBytes(body), "application/json");
        Assert.InRange(reply.Status, 400, 401);
        Assert.Contains(cause, reply.Json.Text("message"));
    }

    private static async Task<HartPeer> ListedAsync(TestNode node)
    {
        var peers = node.Get<HartBridge>().Peers;
        await Wait.Until("HART lists the node", () => peers.All.Any(peer => peer.ListsUs == true));
        return Assert.Single(peers.All);
    }
}
