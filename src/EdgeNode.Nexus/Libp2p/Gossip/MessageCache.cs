namespace EdgeNode.Nexus.Libp2p.Gossip;

/// <summary>The frames of the last few heartbeats, to announce with IHAVE and hand over on IWANT.</summary>
internal sealed class MessageCache
{
    private const int MaxBytes = 1024 * 1024;
    private const int MaxEntries = 1024;

    private readonly Queue<Entry> _order = new();
    private readonly Dictionary<string, Entry> _byId = [];
    private int _bytes;

    public void Add(string id, string topic, byte[] frame, long beat)
    {
        var entry = new Entry(id, topic, frame, beat);
        if (_byId.TryAdd(id, entry))
        {
            _order.Enqueue(entry);
            _bytes += frame.Length;
            Trim(beat);
        }
    }

    /// <summary>Null when the message is gone, or this peer has asked for it too often.</summary>
    public byte[]? Take(string id, GossipPeer peer)
    {
        if (!_byId.TryGetValue(id, out var entry) || (entry.Askers ??= []).Count(asker => asker == peer) >= Tuning.MaxRetransmissions)
        {
            return null;
        }

        entry.Askers.Add(peer);
        return entry.Frame;
    }

    /// <summary>
    /// Announcing a message is a promise to hand it over. A cache that is half full may push messages out early, and promises nothing.
    /// </summary>
    public string[] Announceable(string topic, long beat) => _bytes > MaxBytes / 2 || _order.Count > MaxEntries / 2
        ? []
        : [.. _order.Where(entry => entry.Topic == topic && beat - entry.Beat <= Tuning.HistoryGossip).Select(entry => entry.Id)];

    public void Trim(long beat)
    {
        while (_order.TryPeek(out var oldest) && (_bytes > MaxBytes || _order.Count > MaxEntries || beat - oldest.Beat > Tuning.HistoryLength))
        {
            _byId.Remove(_order.Dequeue().Id);
            _bytes -= oldest.Frame.Length;
        }
    }

    private sealed record Entry(string Id, string Topic, byte[] Frame, long Beat)
    {
        public List<GossipPeer>? Askers { get; set; }
    }
}
