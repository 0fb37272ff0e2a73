using EdgeNode.Nexus.Libp2p.Yamux;

namespace EdgeNode.Nexus.Libp2p.Gossip;

/// <summary>The bounded queue in front of our pubsub stream to one peer, so that a slow peer delays nobody else.</summary>
internal sealed class StreamLink(PeerStream stream) : IGossipLink
{
    private const int Comfortable = 64 * 1024;
    private const int Full = 512 * 1024;
    private const int Hopeless = Full + 256 * 1024;

    private readonly Lock _lock = new();
    private readonly Pulse _changed = new();
    private readonly Queue<byte[]> _frames = new();
    private int _bytes;
    private bool _lagging;
    private bool _stopped;

    public bool Dialled => stream.Connection.Dialled;

    public bool Send(byte[] frame, bool essential)
    {
        lock (_lock)
        {
            if (_stopped || (_bytes > Full && !essential))
            {
                return false;
            }

            _frames.Enqueue(frame);
            if ((_bytes += frame.Length) > Hopeless)
            {
                // The peer's picture of the mesh cannot be kept true; it gets a whole new one on the next stream.
                _stopped = true;
                ThreadPool.QueueUserWorkItem(_ => stream.Dispose());
            }

            _changed.Fire();
            return true;
        }
    }

    /// <summary>Waits for the queue to be short, or empty. A peer that lets this time out is not waited for again until it has caught up.</summary>
    public async ValueTask DrainAsync(bool entirely, TimeProvider time, TimeSpan patience)
    {
        for (var started = time.GetTimestamp(); ;)
        {
            Task changed;
            var left = patience - time.GetElapsedTime(started);
            lock (_lock)
            {
                if (_stopped || _bytes <= (entirely ? 0 : Comfortable) || (_lagging |= left <= TimeSpan.Zero))
                {
                    return;
                }

                changed = _changed.Next;
            }

            await changed.WaitAsync(left, time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    public void Stop()
    {
        lock (_lock)
        {
            _stopped = true;
            _changed.Fire();
        }
    }

    public async Task RunAsync(CancellationToken cancel)
    {
        var batch = new ByteQueue();
        while (true)
        {
            Task? idle;
            lock (_lock)
            {
                _bytes -= batch.Count;
                batch.Remove(batch.Count);
                _lagging &= _bytes > 0;
                _changed.Fire();
                if (_stopped)
                {
                    return;
                }

                while (batch.Count < Comfortable / 2 && _frames.TryDequeue(out var frame))
                {
                    batch.Append(frame);
                }

                idle = batch.Count == 0 ? _changed.Next : null;
            }

            if (idle is null)
            {
                await stream.WriteAsync(batch.Memory, cancel);
            }
            else
            {
                await idle.WaitAsync(cancel);
            }
        }
    }
}
