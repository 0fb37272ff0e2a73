using System.Collections.Concurrent;
using EdgeNode.Nexus.Libp2p.Transport;

namespace EdgeNode.Nexus.Libp2p.Yamux;

/// <summary>Many streams over one channel, which the session owns. A breach of the protocol closes the session.</summary>
internal sealed class YamuxSession
{
    public const int MaxInboundStreams = 64;

    /// <summary>So many streams refused in a row, with none accepted in between, are a flood.</summary>
    private const int MaxRefusals = 256;

    private readonly ByteChannel _channel;
    private readonly bool _dialled;
    private readonly MemoryBudget _budget;
    private readonly TaskCompletionSource<string> _closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly ConcurrentDictionary<long, YamuxStream> _streams = new(1, 8);
    private readonly ConcurrentDictionary<long, TaskCompletionSource> _pings = new(1, 2);
    private readonly Lock _opening = new();
    private uint _nextStream;
    private uint _lastPing;
    private int _inbound;
    private int _refusals;

    public YamuxSession(ByteChannel channel, bool dialled, MemoryBudget budget, TimeProvider time)
    {
        (_channel, _dialled, _budget, Time) = (channel, dialled, budget, time);
        _nextStream = dialled ? 1u : 2u;
        Writer = new(channel, Close);
        budget.Open(this);
    }

    /// <summary>Completes with the reason.</summary>
    public Task<string> Closed => _closed.Task;

    public TimeProvider Time { get; }

    public FrameWriter Writer { get; }

    /// <summary>Reads until the session closes. <paramref name="accept"/> owns each stream it is given, and must not block.</summary>
    public async Task RunAsync(Action<YamuxStream> accept)
    {
        var buffer = new byte[8192];
        try
        {
            while (!Closed.IsCompleted && await _channel.TryFillAsync(buffer.AsMemory(0, FrameHeader.Size), default))
            {
                var header = FrameHeader.Read(buffer);
                if (header.Type == FrameType.Ping)
                {
                    OnPing(header);
                }
                else if (header.Type != FrameType.GoAway)
                {
                    await OnStreamFrameAsync(header, buffer, accept);
                }
            }
        }
        catch (Exception error) when (Failure.IsExpected(error))
        {
            Close(Failure.Describe(error));
        }
        finally
        {
            Close("the peer hung up");
        }
    }

    public YamuxStream Open()
    {
        YamuxStream stream;

        // Some implementations insist that stream ids arrive in rising order. Nothing that a send can lead to takes this lock.
        lock (_opening)
        {
            stream = _streams[_nextStream] = new(this, _nextStream);
            _nextStream += 2;
            Writer.Send(new(FrameType.WindowUpdate, FrameFlags.Syn, stream.Id, 0));
        }

        return Closed.IsCompleted ? throw new IOException($"The connection closed: {Closed.Result}.") : stream;
    }

    /// <summary>Completes once the peer has worked through everything that was sent before.</summary>
    public async Task PingAsync(CancellationToken cancel)
    {
        var number = Interlocked.Increment(ref _lastPing);
        var answer = _pings[number] = new(TaskCreationOptions.RunContinuationsAsynchronously);
        try
        {
            Writer.Send(new(FrameType.Ping, FrameFlags.Syn, 0, number));
            await Task.WhenAny(answer.Task, Closed).WaitAsync(cancel);
            if (!answer.Task.IsCompleted)
            {
                throw new IOException($"The connection closed: {await Closed}.");
            }
        }
        finally
        {
            _pings.TryRemove(number, out _);
        }
    }

    public void Close(string reason)
    {
        if (!_closed.TrySetResult(reason))
        {
            return;
        }

        Writer.Stop();
        _budget.Close(this);
        _channel.Dispose();
        foreach (var stream in _streams.Values)
        {
            stream.OnBroken($"The connection closed: {reason}.");
        }
    }

    public void Charge(int bytes) => _budget.Charge(this, bytes);

    public void Forget(YamuxStream stream)
    {
        if (_streams.TryRemove(stream.Id, out _) && IsTheirs(stream.Id))
        {
            Interlocked.Decrement(ref _inbound);
        }
    }

    private bool IsTheirs(uint id) => id != 0 && id % 2 == (_dialled ? 0 : 1);

    private void OnPing(FrameHeader header)
    {
        if (header.Has(FrameFlags.Syn))
        {
            Writer.Send(header with { Flags = FrameFlags.Ack });
        }
        else if (_pings.TryGetValue(header.Value, out var answer))
        {
            answer.TrySetResult();
        }
    }

    private async ValueTask OnStreamFrameAsync(FrameHeader header, byte[] buffer, Action<YamuxStream> accept)
    {
        // Frames for a stream that is gone were on their way when it went, and are no fault.
        var stream = header.Has(FrameFlags.Syn) ? Admit(header.Stream, accept) : _streams.GetValueOrDefault(header.Stream);
        if (header.Type == FrameType.WindowUpdate)
        {
            stream?.OnWindow(header.Value);
        }
        else if (header.Value > (stream?.ReceiveWindow ?? YamuxStream.Window))
        {
            throw new InvalidDataException("The peer sent more than its window allows.");
        }
        else
        {
            for (var left = (int)header.Value; left > 0; left -= buffer.Length)
            {
                var part = buffer.AsMemory(0, Math.Min(left, buffer.Length));
                await _channel.FillAsync(part, default);
                stream?.OnData(part.Span);
            }
        }

        if (header.Has(FrameFlags.Fin))
        {
            stream?.OnFinished();
        }

        if (header.Has(FrameFlags.Reset))
        {
            stream?.OnBroken("The peer reset the stream.");
        }
    }

    private YamuxStream? Admit(uint id, Action<YamuxStream> accept)
    {
        if (!IsTheirs(id) || _streams.ContainsKey(id))
        {
            throw new InvalidDataException("The peer opened a stream under an id that it may not use.");
        }

        if (Volatile.Read(ref _inbound) >= MaxInboundStreams)
        {
            Writer.Send(new(FrameType.WindowUpdate, FrameFlags.Reset, id, 0));
            return ++_refusals < MaxRefusals ? null : throw new InvalidDataException("The peer sent a flood of streams.");
        }

        _refusals = 0;
        Interlocked.Increment(ref _inbound);
        var stream = _streams[id] = new(this, id);
        Writer.Send(new(FrameType.WindowUpdate, FrameFlags.Ack, id, 0));
        accept(stream);
        return stream;
    }
}
