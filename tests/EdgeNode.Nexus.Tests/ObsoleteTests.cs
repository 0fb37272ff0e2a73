using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Nexus.Agents;
using EdgeNode.Nexus.Content;
using EdgeNode.Nexus.Discovery;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Libp2p.Gossip;
using EdgeNode.Nexus.Rooms;
using EdgeNode.Nexus.Tests.Support;
using Microsoft.Extensions.Time.Testing;

#pragma warning disable CS0618

namespace EdgeNode.Nexus.Tests;

/// <summary>What released programs call still works with no further step.</summary>
public sealed class ObsoleteTests
{
    [Fact]
    public async Task A_node_from_the_constructor_starts_and_talks()
    {
        await using var other = await TestAgent.StartAsync("other");
        await using var lender = await TestAgent.StartAsync("old");
        await lender.StopAsync();
        await using var node = new NexusNode(TestAgent.Defaults, lender.Parts);
        await node.StartAsync();
        await node.ConnectAsync(other.Address, default);
        await Wait.Until("it is in reach", () => node.Channel.Gossip.Subscribers(BarePeer.General).Count > 0);

        await node.Rooms.SendAsync(node.Rooms.Get("general"), new("hello"), default);

        await other.HearsAsync("hello");
    }

    [Fact]
    public async Task Parts_from_their_constructors_serve_at_once()
    {
        await using var other = await TestAgent.StartAsync("other");
        await using var lender = await TestAgent.StartAsync("old");
        await lender.StopAsync();
        using var store = Store.InMemory();
        await using var host = BarePeer.Start();
        var clock = new EnvelopeClock(lender.Parts.Clock, host.Time);
        var channel = new EnvelopeChannel(host, clock, rate: 0);
        await using var rooms = new RoomService(host, channel, store, 1 << 20);
        _ = new Presence(host, channel, rooms, new AgentDirectory(new(host.Id) { Name = "old" }, lender));
        var messages = new DirectMessages(host, store, DataKey.None, clock);
        using var pins = new PinStore(store, lender.Parts.Blocks);
        _ = new Bitswap(host, pins, provide: true);
        var cid = await pins.PinAsync("block", Cid.Raw, [1, 2, 3]);
        rooms.Start(["general"], mirror: false);

        new PeerKeeper(host).Add(other.Address, PeerSource.Configured);

        await Wait.Until("its presence is heard", () => other.Members().Contains("old:online"));
        Assert.Equal([1, 2, 3], await other.Node.Bitswap.FetchAsync(cid, host.Id, default));
        await other.Node.DirectMessages.SendAsync(host.Id, "psst", ChatDraft.PlainText, default);
        await other.SayAsync("hello");
        await Wait.Until("both have come", async () =>
            await messages.ReadAsync(follow: false, default).AnyAsync()
            && await rooms.Get("general").ReadAsync(1, follow: false, default).AnyAsync());
    }

    [Fact]
    public async Task Gossip_from_the_constructor_serves_at_once()
    {
        await using var other = await TestAgent.StartAsync("other");
        await using var host = BarePeer.Start();
        new GossipSub<Envelope>(host, other.Node.Channel, rate: 0).Join(BarePeer.General);

        await host.DialAsync(other.Address, default);

        await Wait.Until("it is subscribed", () => other.Reaches(host.Id));
    }

    [Fact]
    public void The_rate_limiter_books_turns()
    {
        var limiter = new RateLimiter<string>(new FakeTimeProvider(), TimeSpan.FromSeconds(1), burst: 1);

        Assert.True(limiter.TryTake("a"));
        Assert.False(limiter.HasRoom("a"));
        Assert.True(limiter.HasRoom("b"));
        Assert.Equal(TimeSpan.FromSeconds(1), limiter.Reserve("a", TimeSpan.FromSeconds(1)));
        Assert.Null(limiter.Reserve("a", TimeSpan.FromSeconds(1)));
        Assert.True(new RateLimiter<string>(TimeProvider.System, TimeSpan.Zero, burst: 0).HasRoom("a"));
    }
}
