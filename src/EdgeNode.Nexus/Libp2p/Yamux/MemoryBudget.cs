namespace EdgeNode.Nexus.Libp2p.Yamux;

/// <summary>
/// Counts the bytes that all connections together make this node hold. Past the limit the connection that holds most is closed,
/// so the one that filled the memory pays, and not the one that happened to ask last.
/// </summary>
internal sealed class MemoryBudget(long limit)
{
    private readonly Lock _lock = new();
    private readonly Dictionary<YamuxSession, long> _held = [];
    private long _total;

    public void Open(YamuxSession session)
    {
        lock (_lock)
        {
            _held[session] = 0;
        }
    }

    public void Close(YamuxSession session)
    {
        lock (_lock)
        {
            _held.Remove(session, out var held);
            _total -= held;
        }
    }

    /// <summary>Gives back with a negative count. A positive one may close a session, so the caller must hold no lock.</summary>
    public void Charge(YamuxSession session, int bytes)
    {
        YamuxSession? largest = null;
        lock (_lock)
        {
            if (!_held.TryGetValue(session, out var held))
            {
                return;
            }

            _held[session] = held + bytes;
            if ((_total += bytes) > limit && bytes > 0)
            {
                largest = session;
                foreach (var (other, amount) in _held)
                {
                    largest = amount > _held[largest] ? other : largest;
                }
            }
        }

        largest?.Close($"it held most of the {limit / 1024} KiB set aside for unread data");
    }
}
