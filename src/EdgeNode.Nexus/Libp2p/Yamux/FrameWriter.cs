using EdgeNode.Core.Lifetime;
using EdgeNode.Nexus.Libp2p.Transport;
using Microsoft.Extensions.Logging.Abstractions;

namespace EdgeNode.Nexus.Libp2p.Yamux;

/// <summary>
/// Puts frames on the wire in order. Whoever finds the wire free writes at once; frames that come meanwhile leave together.
/// Data waits for <see cref="Room"/>. Control frames cannot wait, so a peer that provokes them without reading is given up on.
/// </summary>
internal sealed class FrameWriter(ByteChannel channel, Action<string> failed)
{
    private const int DataBacklog = 64 * 1024;
    private const int MaxBacklog = 512 * 1024;

    private readonly Lock _lock = new();
    private readonly Pulse _progress = new();

    /// <summary>It has nothing to log: a flush reports its failure through the callback.</summary>
    private readonly TaskGroup _flushes = new(NullLogger.Instance);
    private ByteQueue _pending = new();
    private ByteQueue _leaving = new();
    private bool _flushing;
    private bool _stopped;

    public Task Room
    {
        get
        {
            lock (_lock)
            {
                return _stopped || _pending.Count < DataBacklog ? Task.CompletedTask : _progress.Next;
            }
        }
    }

    /// <summary>May report a failure before it returns, so the caller must hold no lock.</summary>
    public void Send(FrameHeader header, ReadOnlySpan<byte> body = default)
    {
        Span<byte> bytes = stackalloc byte[FrameHeader.Size];
        header.Write(bytes);
        bool start, overrun;
        lock (_lock)
        {
            if (_stopped)
            {
                return;
            }

            _pending.Append(bytes);
            _pending.Append(body);
            (start, _flushing, overrun) = (!_flushing, true, _pending.Count > MaxBacklog);
        }

        if (overrun)
        {
            failed("it does not read what it asks for");
        }
        else if (start)
        {
            _flushes.Add("Writing frames", FlushAsync());
        }
    }

    public void Stop()
    {
        lock (_lock)
        {
            _stopped = true;
            _progress.Fire();
        }
    }

    /// <summary>Waits for the write under way, which ends when the channel is closed.</summary>
    public Task SettleAsync() => _flushes.StopAsync();

    private async Task FlushAsync()
    {
        try
        {
            while (TakePending())
            {
                await channel.WriteAsync(_leaving.Memory, CancellationToken.None);
                _leaving.Remove(_leaving.Count);
            }
        }
        catch (Exception error)
        {
            failed(Failure.Describe(error));
        }
    }

    private bool TakePending()
    {
        lock (_lock)
        {
            (_pending, _leaving) = (_leaving, _pending);
            _progress.Fire();
            return _flushing = _leaving.Count > 0;
        }
    }
}
