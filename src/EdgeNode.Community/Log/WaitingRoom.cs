namespace EdgeNode.Community.Log;

/// <summary>Events that came before their author's join. The oldest give way, since sync brings a real one again. Not thread-safe.</summary>
internal sealed class WaitingRoom
{
    public const int MaxBytes = 1024 * 1024;

    private readonly OrderedDictionary<UInt128, Waiting> _waiting = [];

    public int Bytes { get; private set; }

    public void Add(LogEvent entry, Source source)
    {
        Bytes += _waiting.TryAdd(entry.Key, new Waiting(entry.Packed, source)) ? entry.Packed.Length : 0;
        while (Bytes > MaxBytes)
        {
            Bytes -= _waiting.GetAt(0).Value.Packed.Length;
            _waiting.RemoveAt(0);
        }
    }

    public List<(LogEvent Event, Source Source)> TakeAll()
    {
        var all = _waiting.Values.Select(waiting => (LogEvent.Read(waiting.Packed), waiting.Source)).ToList();
        _waiting.Clear();
        Bytes = 0;
        return all;
    }

    private sealed record Waiting(byte[] Packed, Source Source);
}
