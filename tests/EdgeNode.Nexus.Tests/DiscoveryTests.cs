using System.Net;
using EdgeNode.Core.Http;
using EdgeNode.Core.Json;
using EdgeNode.Nexus.Discovery;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Tests.Support;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Nexus.Tests;

public sealed class DiscoveryTests
{
    [Fact]
    [Trait("Fault", "20")]
    public async Task A_configured_peer_is_dialled_until_it_is_back_and_its_absence_is_reported()
    {
        await using var study = await TestAgent.StartAsync("study", TestAgent.Defaults with { Listen = [OwnAddress()] });
        var address = study.Address with { Peer = null };
        await using var shed = await TestAgent.StartAsync("shed", TestAgent.Defaults with { Peers = [address] });
        await Wait.Until("they are connected", () => shed.Reaches(study.Id));

        await study.StopAsync();
        await Wait.Until("the absence is reported", () => shed.Health.Has(Reachability.Alone));
        await shed.SayAsync("while you were out");
        await study.ResumeAsync(TestAgent.Defaults with { Listen = [address] });
        await study.HearsAsync("while you were out");
        await Wait.Until("all is well", () => shed.Health.Conditions.Count == 0);
    }

    [Fact]
    public async Task A_peer_that_was_reached_once_is_dialled_again_after_a_restart_unless_forgotten()
    {
        await using TestAgent shed = await TestAgent.StartAsync("shed"), study = await TestAgent.StartAsync("study");
        await shed.ConnectAsync(study);
        await Wait.Until("it is remembered", () => shed.Store.Read(db => db.Number("SELECT count(*) FROM nexus_peers")) == 1);
        await shed.StopAsync();
        await shed.ResumeAsync(TestAgent.Defaults);
        await Wait.Until("they are connected again", () => shed.Reaches(study.Id));

        await shed.Node.ForgetAsync(study.Id);
        Assert.Empty(shed.Node.Peers.Candidates);
    }

    [Fact]
    [Trait("Fault", "21")]
    public async Task Two_nodes_that_dial_each_other_at_once_hear_each_message_once()
    {
        await using TestAgent shed = await TestAgent.StartAsync("shed"), study = await TestAgent.StartAsync("study");
        await Task.WhenAll(shed.Node.Host.DialAsync(study.Address with { Peer = null }, default), study.Node.Host.DialAsync(shed.Address with { Peer = null }, default));
        await Wait.Until("both see each other", () => shed.Members().Length == 2 && study.Members().Length == 2);

        await shed.SayAsync("one");
        await study.HearsAsync("one");
        await study.SayAsync("two");
        await shed.HearsAsync("two");
        Assert.Equal(["one", "two"], await study.TextsAsync());
    }

    [Fact]
    [Trait("Fault", "18")]
    public async Task A_port_that_is_taken_is_reported_and_opened_when_it_comes_free()
    {
        var time = new FakeTimeProvider();
        await using var squatter = await TestAgent.StartAsync("squatter", TestAgent.Defaults with { Listen = [OwnAddress()] });
        await using var shed = await TestAgent.StartAsync("shed", TestAgent.Defaults with { Listen = [squatter.Address] }, time);
        Assert.True(shed.Health.Has(Reachability.CannotListen));

        await squatter.StopAsync();
        await Wait.Until("the port is open", () =>
        {
            time.Advance(TimeSpan.FromSeconds(5));
            return !shed.Health.Has(Reachability.CannotListen);
        });
        Assert.NotEmpty(shed.Node.Host.Addresses);
    }

    [Fact]
    public async Task A_node_serves_the_signaling_API_and_a_newcomer_finds_its_peers_there()
    {
        await using TestAgent hub = await TestAgent.StartAsync("hub"), shed = await TestAgent.StartAsync("shed");
        await shed.ConnectAsync(hub);
        await Wait.Until("the hub knows where the shed listens", () => hub.Node.AddressesOf(hub.Node.Host.Connections[0]).Any());
        var routes = new RouteTable();
        new SignalingApi(hub.Node).Map(routes);
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        await using var server = builder.Build();
        server.Run(routes.HandleAsync);
        await server.StartAsync();

        await using var newcomer = await TestAgent.StartAsync("newcomer", TestAgent.Defaults with { Signaling = new(server.Urls.Single()) });
        await Wait.Until("it has found both", () => newcomer.Reaches(hub.Id) && newcomer.Reaches(shed.Id));

        using var client = new HttpClient { BaseAddress = new(server.Urls.Single()) };
        Assert.Equal("general", StrictJson.ParseObject(await client.GetStringAsync("/api/v1/rooms")).Array("rooms")[0].Text("roomId"));
        Assert.Equal(3, StrictJson.ParseObject(await client.GetStringAsync("/api/v1/network")).Integer("peerCount"));
        Assert.Equal(hub.Id.ToString(), StrictJson.ParseObject(await client.GetStringAsync("/api/v1/health")).Text("peerId"));
    }

    [Fact]
    public void A_signaling_server_elsewhere_cannot_point_this_node_at_its_own_loopback()
    {
        var id = PeerId.FromKey(new byte[32]);
        var answer = $$"""{"peers":["/ip4/127.0.0.1/tcp/22/p2p/{{id}}","/ip4/192.0.2.1/tcp/1","/ip4/192.0.2.1/tcp/2/p2p/{{id}}"]}""";
        Assert.Equal(2, Assert.Single(SignalingClient.Parse(System.Text.Encoding.UTF8.GetBytes(answer), allowLoopback: false)).Port);
    }

    /// <summary>A loopback address of this test's own, so that nothing else takes the port while it is closed.</summary>
    private static Multiaddr OwnAddress() => Multiaddr.From(new([127, 8, (byte)Random.Shared.Next(256), (byte)Random.Shared.Next(1, 255)]), 0);
}
