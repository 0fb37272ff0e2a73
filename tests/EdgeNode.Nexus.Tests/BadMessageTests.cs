using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Libp2p.Formats;
using EdgeNode.Nexus.Libp2p.Gossip;
using EdgeNode.Nexus.Tests.Support;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Nexus.Tests;

public sealed class BadMessageTests
{
    private static readonly LocalPeer Third = new(SigningKey.Generate());

    [Theory]
    [InlineData("forged")]
    [InlineData("unsigned")]
    [InlineData("garbage")]
    [InlineData("oversized")]
    public async Task A_bad_frame_costs_its_sender_the_connection_and_nobody_else_anything(string kind)
    {
        await using TestAgent shed = await TestAgent.StartAsync("shed"), study = await TestAgent.StartAsync("study");
        await study.ConnectAsync(shed);
        await using var stranger = BarePeer.Start();
        using var stream = await stranger.OpenAsync(shed.Address, BarePeer.Meshsub);
        var genuine = BarePeer.Chat(Third, "genuine");

        await stream.WriteAsync(kind switch
        {
            "forged" => Rpc.Publish(BarePeer.Forged(genuine)),
            "unsigned" => new ProtoWriter().Bytes(2, genuine.Bytes.Span[..^66]).ToFrame(),
            "garbage" => Varint.Prefix([0x12, 0x7f, 1]),
            _ => Varint.Encode(5 * 1024 * 1024),
        }, default);
        await stream.Connection.Closed.Soon();

        await using var honest = BarePeer.Start();
        await (await honest.OpenAsync(shed.Address, BarePeer.Meshsub)).PublishAsync(genuine);
        await study.HearsAsync("genuine");
        Assert.Equal(["genuine"], await shed.TextsAsync());
    }

    [Fact]
    public async Task What_a_careless_relay_passes_on_is_dropped_without_cost_to_the_relay()
    {
        await using var shed = await TestAgent.StartAsync("shed");
        await using var relay = BarePeer.Start();
        using var stream = await relay.OpenAsync(shed.Address, BarePeer.Meshsub);

        for (var i = 0; i < 10; i++)
        {
            await stream.PublishAsync(BarePeer.Chat(Third, "impostor", json => json["sender"] = shed.Id.ToString()));
        }

        await stream.PublishAsync(BarePeer.Chat(Third, "other room", json => json["topic"] = "/nexus/room/other"));
        await stream.PublishAsync(BarePeer.Chat(Third, "future", json => json["version"] = 2));
        await stream.PublishAsync(BarePeer.Chat(Third, new string('x', 200_000)));
        await stream.PublishAsync(BarePeer.Chat(Third, new string('x', 1_100_000)));
        await stream.PublishAsync(BarePeer.Chat(Third, "fine"));

        await shed.HearsAsync("fine");
        Assert.Equal(["fine"], await shed.TextsAsync());
    }

    [Fact]
    public async Task A_peer_that_keeps_signing_as_somebody_else_is_cut_off()
    {
        await using var shed = await TestAgent.StartAsync("shed");
        await using var impostor = BarePeer.Start();
        using var stream = await impostor.OpenAsync(shed.Address, BarePeer.Meshsub);
        var frame = Rpc.Publish(BarePeer.Chat(impostor.Self, "lie", json => json["sender"] = Third.Id.ToString()));

        await stream.WriteAsync(Enumerable.Repeat(frame, 50).SelectMany(bytes => bytes).ToArray(), default);
        await stream.Connection.Closed.Soon();
        Assert.Empty(await shed.TextsAsync());
    }

    [Fact]
    public async Task Using_a_messages_id_first_does_not_silence_it_and_a_replay_is_not_shown_twice()
    {
        await using var shed = await TestAgent.StartAsync("shed");
        await using var relay = BarePeer.Start();
        var genuine = BarePeer.Chat(Third, "genuine", json => json["id"] = "same");
        using (var stream = await relay.OpenAsync(shed.Address, BarePeer.Meshsub))
        {
            await stream.PublishAsync(BarePeer.Chat(relay.Self, "squatter", json => json["id"] = "same"));
            await stream.PublishAsync(genuine);
            await shed.HearsAsync("genuine");
        }

        await shed.StopAsync();
        await shed.ResumeAsync(TestAgent.Defaults);
        await using var follower = shed.Node.Rooms.Get("general").ReadAsync(1, follow: true, default).GetAsyncEnumerator();
        await follower.MoveNextAsync();
        using var again = await relay.OpenAsync(shed.Address with { Peer = null }, BarePeer.Meshsub);
        await again.PublishAsync(genuine);
        await again.PublishAsync(BarePeer.Chat(Third, "new"));

        await follower.MoveNextAsync().AsTask().Soon();
        Assert.Equal("new", follower.Current.Body.Content);
    }

    [Fact]
    public async Task A_flood_is_cut_to_the_rate_limit_while_others_are_heard()
    {
        var time = new FakeTimeProvider(DateTimeOffset.UtcNow);
        await using var shed = await TestAgent.StartAsync("shed", TestAgent.Defaults with { RateLimit = 10 }, time);
        await using var loud = BarePeer.Start();
        using var stream = await loud.OpenAsync(shed.Address, BarePeer.Meshsub);
        async Task FloodAsync(string marker)
        {
            for (var i = 0; i < 100; i++)
            {
                await stream.PublishAsync(BarePeer.Chat(loud.Self, "flood"));
            }

            await stream.PublishAsync(BarePeer.Chat(Third, marker));
            await shed.HearsAsync(marker);
        }

        await FloodAsync("first");
        Assert.Equal(30, (await shed.TextsAsync()).Count(text => text == "flood"));
        time.Advance(TimeSpan.FromSeconds(1));
        await FloodAsync("second");
        Assert.Equal(40, (await shed.TextsAsync()).Count(text => text == "flood"));
    }

    [Fact]
    public async Task A_fast_sender_is_paced_and_then_told_the_limit()
    {
        var time = new FakeTimeProvider(DateTimeOffset.UtcNow);
        await using var shed = await TestAgent.StartAsync("shed", TestAgent.Defaults with { RateLimit = 10 }, time);
        var sends = Enumerable.Range(0, 40).Select(i => shed.SayAsync($"{i}")).ToList();

        var refusal = await Assert.ThrowsAsync<EdgeNodeException>(() => sends[^1]);
        Assert.Contains("10 messages a second", refusal.Message);
        Assert.False(sends[20].IsCompleted);
        time.Advance(TimeSpan.FromSeconds(2));
        await Task.WhenAll(sends[..29]).Soon();
    }

    [Fact]
    public async Task A_subscriber_that_never_reads_does_not_keep_messages_from_the_others()
    {
        await using TestAgent shed = await TestAgent.StartAsync("shed"), study = await TestAgent.StartAsync("study");
        await study.ConnectAsync(shed);
        await using var deaf = BarePeer.Start();
        deaf.Streams.Handle(BarePeer.Meshsub, Timeout.InfiniteTimeSpan, (stream, cancel) => stream.WaitForResetAsync(cancel));
        using var stream = await deaf.OpenAsync(shed.Address, BarePeer.Meshsub);
        await stream.WriteAsync(new Control(ControlKind.Subscribe, BarePeer.General).ToFrame(), default);
        await Wait.Until("it is subscribed", () => shed.Reaches(deaf.Id));

        for (var i = 0; i < 20; i++)
        {
            await shed.SayAsync(new string('x', 60_000));
            await Wait.Until("the reader has it", async () => (await study.ReadAsync()).Count == i + 1);
        }

        Assert.Equal(1, (await shed.Node.Rooms.SendAsync(shed.Node.Rooms.Get("general"), new("last"), default)).Recipients);
    }
}
