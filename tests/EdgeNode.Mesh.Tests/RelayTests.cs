using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Nat;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Tests;

public sealed class RelayTests : Lan
{
    public RelayTests() => Network.CanDial = (_, to) => to.StartsWith("relay", StringComparison.Ordinal);

    [Fact]
    public async Task Two_nodes_behind_nat_link_through_a_relay_then_another_and_then_directly()
    {
        MeshNode[] nodes = [await NodeAsync("a"), await NodeAsync("b"), await NodeAsync("relay1"), await NodeAsync("relay2")];
        var (a, b) = (nodes[0], nodes[1]);
        MeshNode.Introduce(Relation.Member, nodes);
        var first = await a.LinkToAsync(b);
        Assert.Equal(LinkPath.Relay, first.Path);
        Assert.Equal(900_000, (await first.RequestAsync(Echo, new byte[900_000])).Length);

        await nodes.Single(node => node.Id == first.Via).StopAsync();
        await Wait.Until("the other relay has taken over", () => a.Links.Find(b.Id) is { Via: not null } link && link.Via != first.Via);

        Network.CanDial = (_, _) => true;
        await Wait.Until("they have moved to the better path", () => a.Links.Find(b.Id)?.Path == LinkPath.Lan);
        await AssertEchoesAsync(await a.LinkToAsync(b));
    }

    [Fact]
    public async Task A_stranger_is_put_through_only_to_a_member_whose_window_is_open()
    {
        var (laptop, relay, stranger) = (await NodeAsync("laptop"), await NodeAsync("relay"), await NodeAsync("stranger"));
        MeshNode.Introduce(Relation.Own, laptop, relay);
        await laptop.LinkToAsync(relay);
        async Task AssertRefusedAsync()
        {
            var toRelay = await stranger.Get<Rendezvous>().DialAsync(relay.Url, null, CancellationToken.None);
            Assert.Equal(relay.Id, toRelay.Peer);
            var refusal = await Assert.ThrowsAsync<EdgeNodeException>(() =>
                stranger.Get<Connector>().RaceAsync([Relay.Through(toRelay, laptop.Id)], laptop.Id, "laptop", CancellationToken.None));
            Assert.Contains("no member waits", refusal.Message);
        }

        await AssertRefusedAsync();

        laptop.Get<LocalNode>().PairingOpen = true;
        await Wait.Until("the rendezvous is registered", () => relay.Get<Rendezvous>().Waiting.Any());
        var link = await stranger.Get<Rendezvous>().DialAsync(relay.Url, null, CancellationToken.None);
        Assert.Equal((laptop.Id, relay.Id), (link.Peer, link.Via));

        laptop.Get<LocalNode>().PairingOpen = false;
        await Wait.Until("the rendezvous is withdrawn", () => !relay.Get<Rendezvous>().Waiting.Any());
        await AssertRefusedAsync();
    }

    [Fact]
    public async Task A_window_that_is_opened_again_keeps_its_rendezvous_for_the_whole_time()
    {
        var laptop = await NodeAsync("laptop");
        var clock = new JumpingClock();
        Time = clock;
        var relay = await NodeAsync("relay");
        MeshNode.Introduce(Relation.Own, laptop, relay);
        await laptop.LinkToAsync(relay);
        laptop.Get<LocalNode>().PairingOpen = true;
        await Wait.Until("the rendezvous is registered", () => relay.Get<Rendezvous>().Waiting.Any());
        clock.Ahead = TimeSpan.FromMinutes(15);
        Assert.Empty(relay.Get<Rendezvous>().Waiting);

        laptop.Get<LocalNode>().PairingOpen = true;

        await Wait.Until("the rendezvous is renewed", () => relay.Get<Rendezvous>().Waiting.Any());
    }

    [Fact]
    public async Task A_relay_forwards_no_more_than_its_budget()
    {
        var (a, b) = (await NodeAsync("a"), await NodeAsync("b"));
        Time = new Microsoft.Extensions.Time.Testing.FakeTimeProvider();
        var relay = await NodeAsync("relay", settings => settings with { RelayBytesPerSecond = 100_000 });
        MeshNode.Introduce(Relation.Member, a, b, relay);
        var (started, answer) = (Time.GetTimestamp(), (await a.LinkToAsync(b)).RequestAsync(Echo, new byte[300_000]));

        await PassTimeUntil("the answer has crossed", () => answer.IsCompleted, 0.25);
        Assert.Equal(300_000, (await answer).Length);
        var forwarded = relay.Get<Metrics>().Counter("relayed_bytes_total", string.Empty).Value;
        Assert.InRange(forwarded, 500_000, (100_000 * (Time.GetElapsedTime(started).TotalSeconds + 1)) + IPipe.MaxMessage);
    }

    /// <summary>Lets time pass without firing a timer, so that the link lives on.</summary>
    private sealed class JumpingClock : TimeProvider
    {
        public TimeSpan Ahead { get; set; }

        public override long GetTimestamp() => base.GetTimestamp() + (long)(Ahead.TotalSeconds * TimestampFrequency);
    }
}
