using EdgeNode.Nexus.Libp2p.Transport;

namespace EdgeNode.Nexus.Libp2p.Yamux;

/// <summary>
/// One stream of a session. The peer may be at most a window ahead of the reader. Disposing a stream that was not finished resets it.
/// </summary>
internal sealed class YamuxStream(YamuxSession session, uint id) : ByteChannel
{
    public const int Window = 256 * 1024;

    /// <summary>A write up to this size leaves as one frame, window permitting.</summary>
    public const int MaxFrameBody = 60 * 1024;

    private readonly Lock _lock = new();
    private readonly ByteQueue _received = new();
    private readonly Pulse _changed = new();
    private long _sendWindow = Window;
    private int _uncredited;
    private bool _theyFinished;
    private bool _weFinished;
    private bool _disposed;
    private string? _broken;

    public uint Id => id;

    public YamuxSession Session => session;

    public bool WasReset
    {
        get
        {
            lock (_lock)
            {
                return _broken is not null && !_theyFinished;
            }
        }
    }

    /// <summary>How much the peer may still send.</summary>
    public int ReceiveWindow
    {
        get
        {
            lock (_lock)
            {
                return Window - _received.Count - _uncredited;
            }
        }
    }

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancel) => ReadAsync(buffer, stopAfter: null, cancel);

    /// <summary>Reads no further than the first <paramref name="stopAfter"/>. What arrived before a reset is still read.</summary>
    public async ValueTask<int> ReadAsync(Memory<byte> buffer, byte? stopAfter, CancellationToken cancel)
    {
        int count, credit = 0;
        while (true)
        {
            Task changed;
            lock (_lock)
            {
                if (_received.Count > 0)
                {
                    var ready = _received.Memory.Span[..Math.Min(buffer.Length, _received.Count)];
                    count = stopAfter is { } last && ready.IndexOf(last) is >= 0 and var at ? at + 1 : ready.Length;
                    ready[..count].CopyTo(buffer.Span);
                    _received.Remove(count);
                    if ((_uncredited += count) >= Window / 2)
                    {
                        (credit, _uncredited) = (_uncredited, 0);
                    }

                    break;
                }

                if (_theyFinished)
                {
                    return 0;
                }

                changed = _broken is null ? _changed.Next : throw new IOException(_broken);
                cancel.ThrowIfCancellationRequested();
            }

            // The close that cancels a read can overtake the news of the peer's last bytes, so it looks once more.
            await changed.WaitAsync(cancel).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        session.Charge(-count);
        if (credit > 0)
        {
            session.Writer.Send(new(FrameType.WindowUpdate, FrameFlags.None, id, (uint)credit));
        }

        return count;
    }

    public override async ValueTask WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancel)
    {
        while (!data.IsEmpty)
        {
            var blocked = session.Writer.Room;
            var count = 0;
            lock (_lock)
            {
                if (_broken is not null || _weFinished)
                {
                    throw new IOException(_broken ?? "The stream is closed for writing.");
                }

                if (blocked.IsCompleted)
                {
                    count = (int)Math.Min(Math.Min(data.Length, MaxFrameBody), _sendWindow);
                    _sendWindow -= count;
                    blocked = count == 0 ? _changed.Next : blocked;
                }
            }

            if (count > 0)
            {
                session.Writer.Send(new(FrameType.Data, FrameFlags.None, id, (uint)count), data.Span[..count]);
                data = data[count..];
            }

            await blocked.WaitAsync(cancel);
        }
    }

    /// <summary>Tells the peer that nothing more will be written; reading goes on.</summary>
    public void Finish()
    {
        lock (_lock)
        {
            if (_weFinished || _broken is not null)
            {
                return;
            }

            _weFinished = true;
        }

        session.Writer.Send(new(FrameType.WindowUpdate, FrameFlags.Fin, id, 0));
    }

    /// <summary>Waits, without reading, until the stream is broken or, if that is enough, the peer has finished.</summary>
    public async Task WaitForEndAsync(bool finishIsEnough, CancellationToken cancel)
    {
        while (true)
        {
            Task changed;
            lock (_lock)
            {
                if ((finishIsEnough && _theyFinished) || _broken is not null)
                {
                    return;
                }

                changed = _changed.Next;
            }

            await changed.WaitAsync(cancel);
        }
    }

    public void OnData(ReadOnlySpan<byte> data)
    {
        lock (_lock)
        {
            if (_theyFinished || _broken is not null)
            {
                return;
            }

            _received.Append(data);
            _changed.Fire();
        }

        session.Charge(data.Length);
    }

    public void OnWindow(uint increase)
    {
        lock (_lock)
        {
            _sendWindow += increase;
            _changed.Fire();
            if (_sendWindow > uint.MaxValue)
            {
                throw new InvalidDataException("The peer overflowed a stream's window.");
            }
        }
    }

    public void OnFinished()
    {
        lock (_lock)
        {
            _theyFinished = true;
            _changed.Fire();
        }
    }

    public void OnBroken(string reason)
    {
        lock (_lock)
        {
            _broken ??= reason;
            _changed.Fire();
        }
    }

    // The stream counts against the peer until here, even after its reset, so that opening and resetting cannot pile up handlers.
    protected override void Close()
    {
        bool reset;
        int unread;
        lock (_lock)
        {
            if (_disposed)
            {
                return;
            }

            (_disposed, reset, unread) = (true, _broken is null && !_weFinished, _received.Count);
            _broken ??= "The stream is closed.";
            _received.Remove(unread);
            _changed.Fire();
        }

        session.Forget(this);
        session.Charge(-unread);
        if (reset)
        {
            session.Writer.Send(new(FrameType.WindowUpdate, FrameFlags.Reset, id, 0));
        }
    }
}
