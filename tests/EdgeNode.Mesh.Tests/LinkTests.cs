using System.Collections.Concurrent;
using EdgeNode.Core;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Mesh.Tests;

public sealed class LinkTests : Lan
{
    private static readonly Operation Bulk = new(Channel.Sensor, "bulk");

    [Fact]
    public async Task A_frame_up_to_the_limit_crosses_encrypted_and_a_larger_one_is_refused()
    {
        var seen = new ConcurrentQueue<byte[]>();
        Network.Tap = (_, _, message) =>
        {
            seen.Enqueue(message.ToArray());
            return message;
        };
        var (_, _, link) = await PairAsync();
        var payload = Enumerable.Repeat((byte)'x', Limits.LinkFrameBytes).ToArray();

        Assert.True((await link.RequestAsync(Echo, payload)).Span.SequenceEqual(payload));
        Assert.DoesNotContain(seen, message => message.AsSpan().IndexOf("xxxxxxxx"u8) >= 0);
        Assert.Contains("1048576", (await Assert.ThrowsAsync<EdgeNodeException>(() => link.RequestAsync(Echo, new byte[payload.Length + 1]))).Message);
        await AssertEchoesAsync(link);
    }

    [Fact]
    public async Task Messages_keep_their_order_through_many_windows_and_changes_of_key()
    {
        var (a, b, link) = await PairAsync();
        var received = new ConcurrentQueue<int>();
        b.Get<LinkRouter>().OnMessage(Bulk, Access.Member, (_, payload) =>
        {
            received.Enqueue(BitConverter.ToInt32(payload.Span));
            return default;
        });

        var (dialler, dialled) = link.Dialled ? (a, link) : (b, b.Links.Find(a.Id)!);
        var rekeying = Task.CompletedTask;
        for (var n = 0; n < 20_000; n++)
        {
            rekeying = n % 1000 == 0 && rekeying.IsCompleted ? dialler.Get<LinkUpkeep>().RekeyAsync(dialled) : rekeying;
            await link.SendAsync(Bulk, BitConverter.GetBytes(n));
        }

        await rekeying;
        await Wait.Until("all have arrived", () => received.Count == 20_000);
        Assert.Equal(Enumerable.Range(0, 20_000), received);
        await AssertEchoesAsync(link);
    }

    [Fact]
    public async Task A_stream_that_nobody_reads_stops_its_writer_and_holds_up_nothing_else()
    {
        var (a, b, link) = await PairAsync();
        var (written, ended) = (0, new TaskCompletionSource());
        b.Get<LinkRouter>().OnStream(Bulk, Access.Member, async stream =>
        {
            stream.Ended.Register(ended.SetResult);
            for (; written < 10_000; written++)
            {
                await stream.WriteAsync(new byte[64 * 1024]);
            }
        });

        using (var stream = await link.OpenStreamAsync(Bulk, default))
        {
            await Wait.Until("the window is full", () => written == SendWindow.Size / (64 * 1024));
            await a.Get<LinkUpkeep>().PingAsync(link, CancellationToken.None);
            await AssertEchoesAsync(link);
            Assert.Equal(SendWindow.Size / (64 * 1024), written);
            for (var n = 0; n < 50; n++)
            {
                Assert.Equal(64 * 1024, (await stream.ReadAsync())?.Length);
            }
        }

        await ended.Task.WaitAsync(Wait.Patience);
    }

    [Fact]
    public async Task Each_operation_is_served_only_to_the_relation_that_it_names()
    {
        var (_, b, member) = await PairAsync(Relation.Member);
        var pins = new Operation(Channel.Compute, "pins");
        b.Get<LinkRouter>().OnRequest(pins, Access.Own, (_, payload, _) => new(payload));
        var stranger = await (await NodeAsync("stranger")).Get<Connector>().DialAsync(b.Url, b.Id, CancellationToken.None);

        Assert.Equal(ErrorCodes.Unauthorized, (await Assert.ThrowsAsync<EdgeNodeException>(() => member.RequestAsync(pins, default))).Code);
        Assert.Equal(ErrorCodes.Unauthorized, (await Assert.ThrowsAsync<EdgeNodeException>(() => stranger.RequestAsync(Echo, default))).Code);
        Assert.Equal(ErrorCodes.NotImplemented, (await Assert.ThrowsAsync<EdgeNodeException>(() => member.RequestAsync(Bulk, default))).Code);
        Assert.Equal(1, b.Links.Count);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_replayed_or_altered_record_ends_the_link_and_a_new_one_is_made(bool replay)
    {
        var (a, b, link) = await PairAsync();
        byte[]? recorded = null;
        Network.Tap = (from, _, message) => from == "a" && message.Length > 5000
            ? replay ? (recorded ??= message).ToArray() : [(byte)~message[0], .. message[1..]]
            : message;

        await Assert.ThrowsAsync<EdgeNodeException>(async () =>
        {
            await link.RequestAsync(Echo, new byte[6000]);
            await link.RequestAsync(Echo, new byte[6000]);
        });
        await AssertEchoesAsync(await a.LinkToAsync(b));
    }

    [Fact]
    public async Task A_recorded_handshake_opens_no_link()
    {
        var (a, b) = (await NodeAsync("a"), await NodeAsync("b"));
        var said = new ConcurrentQueue<byte[]>();
        Network.Tap = (from, _, message) =>
        {
            if (from == "a")
            {
                said.Enqueue(message.ToArray());
            }

            return message;
        };
        (await a.Get<Connector>().DialAsync(b.Url, b.Id, CancellationToken.None)).Close("done");
        await Wait.Until("it has closed", () => Network.OpenConnections == 0);

        var opened = 0;
        b.Links.LinkOpened += _ => opened++;
        using var pipe = await Network.DialerOf("eve").DialAsync(b.Url, true, CancellationToken.None);
        foreach (var message in said.Take(2))
        {
            await pipe.SendAsync(message, CancellationToken.None);
        }

        await Wait.Until("the caller is dropped", () => Network.OpenConnections == 0);
        Assert.Equal(0, opened);
    }

    [Fact]
    public async Task A_node_keeps_to_its_budget_and_still_reaches_any_member_on_demand()
    {
        var hub = await NodeAsync("hub", settings => settings with { MaxLinks = 2 });
        var others = await Task.WhenAll(Enumerable.Range(0, 5).Select(n => NodeAsync($"n{n}")));
        Network.CanDial = (from, _) => from == "hub";
        foreach (var other in others)
        {
            MeshNode.Introduce(Relation.Own, hub, other);
        }

        foreach (var other in others)
        {
            // The links that the hub was already making may push this one out once.
            await Wait.Until("it answers", async () =>
                await Record.ExceptionAsync(async () => await AssertEchoesAsync(await hub.Get<Connector>().ReachAsync(other.Id, CancellationToken.None))) is null);
            Assert.InRange(hub.Links.Count, 0, 2);
        }
    }
}
