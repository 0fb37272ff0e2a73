namespace EdgeNode.Community.Log;

/// <summary>
/// Events that came before their author's join. The oldest give way, since sync brings a real one again. Not
/// thread-safe.
/// </summary>
internal sealed class PendingEvents
{
    public const int MaxBytes = 1024 * 1024;

    private readonly OrderedDictionary<UInt128, PendingEvent> _waiting = [];

    public int Bytes { get; private set; }

    public void Add(LogEvent entry, Source source)
    {
        if (_waiting.TryAdd(entry.Key, new PendingEvent(entry.Packed, source)))
        {
            Bytes += entry.Packed.Length;
        }

        while (Bytes > MaxBytes)
        {
            Bytes -= _waiting.GetAt(0).Value.Packed.Length;
            _waiting.RemoveAt(0);
        }
    }

    public List<PendingEvent> TakeAll()
    {
        var all = _waiting.Values.ToList();
        Clear();
        return all;
    }

    public void Clear()
    {
        _waiting.Clear();
        Bytes = 0;
    }
}

internal sealed record PendingEvent(byte[] Packed, Source Source);
