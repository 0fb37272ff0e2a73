using System.Threading.Channels;

namespace EdgeNode.Mesh.Links;

/// <summary>The other end of a <see cref="SendWindow"/>: holds frames until they are read, and then gives their credit back.</summary>
internal sealed class ReceiveWindow(LinkSender sender, FrameKind creditKind, ulong id)
{
    private const int MostOwed = SendWindow.Size + Limits.LinkFrameBytes + Frame.Overhead;

    // Bounded by the window, which Add enforces.
    private readonly Channel<Frame> _frames = System.Threading.Channels.Channel.CreateUnbounded<Frame>();
    private Exception? _failure;
    private int _owed;
    private int _read;

    public void Add(Frame frame)
    {
        if (Interlocked.Add(ref _owed, frame.Cost) > MostOwed)
        {
            throw new InvalidDataException("The peer sent more than its window allows.");
        }

        _frames.Writer.TryWrite(frame);
    }

    /// <summary>What is already here can still be read. Only the first call counts.</summary>
    public void Complete(Exception? failure = null)
    {
        lock (_frames)
        {
            _failure = _frames.Writer.TryComplete() ? failure : _failure;
        }
    }

    /// <summary>Null at the end. For one reader at a time.</summary>
    public async ValueTask<Frame?> ReadAsync(CancellationToken cancel)
    {
        Frame frame;
        while (!_frames.Reader.TryRead(out frame))
        {
            if (!await _frames.Reader.WaitToReadAsync(cancel))
            {
                lock (_frames)
                {
                    return _failure is null ? null : throw _failure;
                }
            }
        }

        _read += frame.Cost;
        if (_read >= SendWindow.Size / 4)
        {
            Interlocked.Add(ref _owed, -_read);
            sender.Send(Frame.Credit(creditKind, id, _read));
            _read = 0;
        }

        return frame;
    }
}
