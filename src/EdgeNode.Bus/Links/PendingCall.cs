namespace EdgeNode.Bus.Links;

/// <summary>
/// The caller's side of a call that is on its way: the leases that it has given, and the reply so far.
/// </summary>
internal sealed class PendingCall(TimeProvider time, CancellationToken cancel)
{
    private readonly Lock _lock = new();
    private readonly long _sent = time.GetTimestamp();

    /// <summary>When the last lease ends, counted from the sending.</summary>
    private TimeSpan _leasedUntil;
    private bool _closed;

    public MessageParts Reply { get; } = new(CallMessage.MaxReplyBytes);

    /// <summary>False once the caller has given up.</summary>
    public bool TryLease(TimeSpan length)
    {
        lock (_lock)
        {
            if (_closed || cancel.IsCancellationRequested)
            {
                return false;
            }

            var until = time.GetElapsedTime(_sent) + length;
            _leasedUntil = until > _leasedUntil ? until : _leasedUntil;
            return true;
        }
    }

    /// <summary>The callee has shown that it started, so no lease is left to wait for.</summary>
    public void MarkStarted()
    {
        lock (_lock)
        {
            _closed = true;
            _leasedUntil = TimeSpan.Zero;
        }
    }

    /// <returns>How long the callee may still start the call. It is negative when that time is over.</returns>
    public TimeSpan GiveUp()
    {
        lock (_lock)
        {
            _closed = true;
            return _leasedUntil - time.GetElapsedTime(_sent);
        }
    }
}
