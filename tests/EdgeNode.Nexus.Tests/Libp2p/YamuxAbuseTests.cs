using System.Buffers;
using EdgeNode.Nexus.Libp2p.Transport;
using EdgeNode.Nexus.Libp2p.Yamux;
using EdgeNode.Nexus.Tests.Support;

namespace EdgeNode.Nexus.Tests.Libp2p;

public sealed class YamuxAbuseTests
{
    private readonly ArrayBufferWriter<byte> _input = new();
    private readonly List<YamuxStream> _accepted = [];

    [Fact]
    public async Task Data_beyond_the_window_closes_the_connection()
    {
        Put(FrameType.Data, FrameFlags.Syn, 1, YamuxStream.Window);
        Put(FrameType.Data, FrameFlags.None, 1, 1);
        Assert.Contains("window", (await RunAsync()).Reason);
    }

    [Fact]
    public async Task A_window_that_overflows_closes_the_connection()
    {
        Put(FrameType.WindowUpdate, FrameFlags.Syn, 1, uint.MaxValue);
        Assert.Contains("overflowed", (await RunAsync()).Reason);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public async Task A_stream_id_that_is_not_the_peers_to_use_closes_the_connection(uint id)
    {
        Put(FrameType.WindowUpdate, FrameFlags.Syn, 1, 0);
        Put(FrameType.WindowUpdate, FrameFlags.Syn, id, 0);
        Assert.Contains("may not use", (await RunAsync()).Reason);
    }

    [Fact]
    public async Task Streams_past_the_limit_are_reset_and_a_flood_closes_the_connection_even_if_each_is_reset_at_once()
    {
        for (var id = 1u; id < 2000; id += 2)
        {
            Put(FrameType.WindowUpdate, FrameFlags.Syn | FrameFlags.Reset, id, 0);
        }

        var (reason, sent) = await RunAsync();
        Assert.Contains("flood", reason);
        Assert.Equal(YamuxSession.MaxInboundStreams, _accepted.Count);
        Assert.Equal(FrameFlags.Reset, sent[YamuxSession.MaxInboundStreams].Flags);
    }

    [Fact]
    public async Task Frames_for_a_stream_that_is_gone_are_passed_over()
    {
        Put(FrameType.Data, FrameFlags.Fin, 9, 100);
        Put(FrameType.Ping, FrameFlags.Syn, 0, 7);
        Assert.Equal([new FrameHeader(FrameType.Ping, FrameFlags.Ack, 0, 7)], (await RunAsync()).Sent);
    }

    [Fact]
    public async Task Bytes_that_came_just_before_a_read_was_cancelled_are_read()
    {
        var session = new YamuxSession(new DeafChannel(), dialled: false, new(1 << 20), TimeProvider.System);
        for (var round = 0; round < 200; round++)
        {
            using var stream = new YamuxStream(session, 1);
            using var closed = new CancellationTokenSource();
            var reading = stream.ReadAsync(new byte[8], closed.Token).AsTask();

            stream.OnData("goodbye"u8);
            closed.Cancel();

            Assert.Equal(7, await reading.Soon());
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => stream.ReadAsync(new byte[8], closed.Token).AsTask());
        }
    }

    [Fact]
    public async Task A_peer_that_asks_and_never_reads_is_dropped()
    {
        var session = new YamuxSession(new DeafChannel(), dialled: false, new(1 << 20), TimeProvider.System);
        await session.RunAsync(_accepted.Add);
        Assert.Contains("does not read", await session.Closed);
    }

    [Fact]
    public void When_memory_runs_out_the_connection_that_holds_most_is_closed()
    {
        var budget = new MemoryBudget(1000);
        YamuxSession Session() => new(new MemoryChannel(default), dialled: false, budget, TimeProvider.System);
        var (greedy, modest) = (Session(), Session());

        greedy.Charge(990);
        modest.Charge(20);
        modest.Charge(900);

        Assert.Equal((true, false), (greedy.Closed.IsCompleted, modest.Closed.IsCompleted));
    }

    private void Put(FrameType type, FrameFlags flags, uint stream, uint value)
    {
        var frame = new byte[FrameHeader.Size + (type == FrameType.Data ? value : 0)];
        new FrameHeader(type, flags, stream, value).Write(frame);
        _input.Write(frame);
    }

    private async Task<(string Reason, FrameHeader[] Sent)> RunAsync()
    {
        var channel = new MemoryChannel(_input.WrittenMemory);
        var session = new YamuxSession(channel, dialled: false, new(1 << 24), TimeProvider.System);
        await session.RunAsync(_accepted.Add);
        return (await session.Closed, [.. channel.Written.Chunk(FrameHeader.Size).Select(bytes => FrameHeader.Read(bytes))]);
    }

    /// <summary>Sends pings, up to a bound, and takes nothing in.</summary>
    private sealed class DeafChannel : ByteChannel
    {
        private int _pings;

        public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancel)
        {
            new FrameHeader(FrameType.Ping, FrameFlags.Syn, 0, 0).Write(buffer.Span);
            return new(++_pings < 100_000 ? FrameHeader.Size : 0);
        }

        public override ValueTask WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancel) => new(new TaskCompletionSource().Task);

        protected override void Close()
        {
        }
    }
}
