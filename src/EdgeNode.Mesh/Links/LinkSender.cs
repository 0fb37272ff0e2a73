using System.Buffers;
using EdgeNode.Core.Noise;
using EdgeNode.Mesh.Transport;
using MessagePack;

namespace EdgeNode.Mesh.Links;

/// <summary>
/// Packs queued frames into encrypted records. Control goes first and the other channels take turns, a record at a time, so nothing
/// waits behind more than 64 KiB of another channel's bulk.
/// </summary>
internal sealed class LinkSender(IPipe pipe, CipherState key, TaskGroup tasks, Action<string> broken)
{
    private const int RecordSize = IPipe.MaxMessage - CipherState.TagSize;

    /// <summary>Windows keep an honest peer's queue far below this. One that grants credit and does not read loses the link.</summary>
    private const int MostQueued = 24 * 1024 * 1024;

    private readonly Lock _lock = new();
    private readonly Lane?[] _lanes = new Lane?[Frame.Channels];
    private readonly ArrayBufferWriter<byte> _record = new(512);
    private CipherState _key = key;
    private CipherState? _nextKey;
    private Frame? _last;
    private Exception? _closed;
    private long _queued;
    private int _turn;
    private bool _pumping;
    private bool _saidGoodbye;

    public long BytesSent { get; private set; }

    /// <summary>For one-way messages; the peer refunds it as it handles them.</summary>
    public SendWindow MessageWindow(Channel channel) => LaneOf(channel).Messages;

    /// <summary>For requests and their answers; refunded as they leave the queue.</summary>
    public SendWindow QueueWindow(Channel channel) => LaneOf(channel).Room;

    /// <summary>Sends a small frame that no window holds back.</summary>
    public void Send(Frame frame)
    {
        Enqueue(frame);
        Flush(urgent: false);
    }

    public void SwitchKey(CipherState next)
    {
        _nextKey = next;
        Send(new Frame(FrameKind.Switch, Channel.Control));
    }

    public void Enqueue(Frame frame)
    {
        var lane = LaneOf(frame.Channel);
        lock (_lock)
        {
            if (_closed is null)
            {
                lane.Frames.Enqueue(frame);
                _queued += frame.Cost;
            }
        }
    }

    public void Flush(bool urgent)
    {
        lock (_lock)
        {
            if (_pumping)
            {
                if (_queued > MostQueued)
                {
                    pipe.Dispose();
                }

                return;
            }

            _pumping = true;
        }

        tasks.Add("Sending on a link", PumpAsync(urgent));
    }

    /// <summary>Refuses further frames, and sends those that are queued and then the goodbye.</summary>
    public void Close(Exception reason, Frame goodbye)
    {
        lock (_lock)
        {
            (_closed, _last) = (reason, goodbye);
        }

        foreach (var lane in _lanes)
        {
            lane?.Close(reason);
        }

        Flush(urgent: true);
    }

    private Lane LaneOf(Channel channel)
    {
        if (Volatile.Read(ref _lanes[(int)channel]) is { } lane)
        {
            return lane;
        }

        lock (_lock)
        {
            lane = new Lane(this);
            if (_closed is not null)
            {
                lane.Close(_closed);
            }

            return _lanes[(int)channel] ??= lane;
        }
    }

    private async Task PumpAsync(bool urgent)
    {
        if (!urgent)
        {
            await Task.Yield();
        }

        try
        {
            while (Fill(out var switchKey))
            {
                var length = _record.WrittenCount;
                _record.GetSpan(CipherState.TagSize);
                _record.Advance(CipherState.TagSize);
                var record = System.Runtime.InteropServices.MemoryMarshal.AsMemory(_record.WrittenMemory);
                _key.Encrypt(record.Span[..length], record.Span);
                if (switchKey)
                {
                    _key.Dispose();
                    _key = _nextKey!;
                }
                else if (_saidGoodbye)
                {
                    // Each key has guarded pages of its own, which a finalizer would free only at the next full collection.
                    _key.Dispose();
                }

                BytesSent += record.Length;
                await pipe.SendAsync(record, CancellationToken.None);
                RefundWritten();
            }
        }
        catch (IOException e)
        {
            _key.Dispose();
            broken(e.Message);
        }
    }

    private void RefundWritten()
    {
        foreach (var lane in _lanes)
        {
            if (lane is { Written: > 0 and var written })
            {
                lane.Written = 0;
                lane.Room.Refund(written);
            }
        }
    }

    /// <returns>False when there is nothing to send, which ends the pump.</returns>
    private bool Fill(out bool switchKey)
    {
        _record.ResetWrittenCount();
        lock (_lock)
        {
            switchKey = Take(_lanes[0]);
            _turn = (_turn + 1) % (Frame.Channels - 1);
            for (var i = 0; i < Frame.Channels - 1 && !switchKey; i++)
            {
                Take(_lanes[1 + ((_turn + i) % (Frame.Channels - 1))]);
            }

            if (_record.WrittenCount == 0 && _last is { } last)
            {
                Write(last);
                (_last, _saidGoodbye) = (null, true);
            }

            return _pumping = _record.WrittenCount > 0;
        }
    }

    /// <returns>True when it took the last frame under this key.</returns>
    private bool Take(Lane? lane)
    {
        while (lane is not null && RecordSize - _record.WrittenCount - Frame.Overhead is > 0 and var room && lane.Frames.TryPeek(out var frame))
        {
            var rest = frame.Payload[lane.Sent..];
            if (rest.Length > room)
            {
                Write(frame with { Payload = rest[..room], More = true });
                lane.Sent += room;
                break;
            }

            Write(frame with { Payload = rest });
            lane.Frames.Dequeue();
            lane.Sent = 0;
            lane.Written += frame.Kind is FrameKind.Request or FrameKind.Reply or FrameKind.Failure or FrameKind.Open ? frame.Cost : 0;
            _queued -= frame.Cost;
            if (frame.Kind == FrameKind.Switch)
            {
                return true;
            }
        }

        return false;
    }

    private void Write(Frame frame)
    {
        var writer = new MessagePackWriter(_record);
        frame.Write(ref writer);
        writer.Flush();
    }

    private sealed class Lane(LinkSender sender)
    {
        public Queue<Frame> Frames { get; } = new();

        public SendWindow Messages { get; } = new(sender);

        public SendWindow Room { get; } = new(sender);

        /// <summary>How much of the first frame's payload has gone.</summary>
        public int Sent { get; set; }

        /// <summary>What <see cref="Room"/> gets back after this record.</summary>
        public int Written { get; set; }

        public void Close(Exception reason)
        {
            Messages.Close(reason);
            Room.Close(reason);
        }
    }
}
